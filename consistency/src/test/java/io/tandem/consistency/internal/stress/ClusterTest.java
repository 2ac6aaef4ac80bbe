package io.tandem.consistency.internal.stress;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.sql.Guard;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Three real JVMs on one PostgreSQL, driven an access at a time. Keys of 4n + 3 are cached rows.
 */
class ClusterTest {
  private static final ExecutorService threads = Executors.newCachedThreadPool();
  private static TestDatabase database;
  private static ClusterTarget cluster;

  @BeforeAll
  static void start() throws Exception {
    database = Engine.POSTGRESQL.create();
    Configuration configuration =
        new Configuration(
            Guard.VALIDATE,
            Configuration.Coordinator.ONE_PHASE,
            Configuration.Isolation.READ_COMMITTED);
    cluster = ClusterTarget.open(database.url(), configuration, Workload.random(1, 0, 1), 3, 2);
  }

  @AfterAll
  static void stop() throws Exception {
    threads.shutdownNow();
    cluster.close();
    database.close();
  }

  private static Workload.Access read(int key) {
    return new Workload.Access(key, false, 0);
  }

  /** With these dice, the list is read from the cache and written back whole. */
  private static Workload.Access rewrite(int key) {
    return new Workload.Access(key, true, 1);
  }

  private static void runAll(List<Callable<Status>> work) throws Exception {
    for (Future<Status> result : threads.invokeAll(work)) {
      assertThat(result.get()).isEqualTo(Status.COMMITTED);
    }
  }

  private static Status append(Client client, int key, long element) throws Exception {
    return client.atomically(
        () -> {
          client.append(rewrite(key), element);
          return true;
        });
  }

  /** Reads in a transaction that writes, which is therefore current. */
  private static long[] current(int key) throws Exception {
    Client client = cluster.connect(0);
    List<long[]> seen = new ArrayList<>();
    client.atomically(
        () -> {
          client.append(rewrite(0), 1);
          return seen.add(client.read(read(key)));
        });
    return seen.get(seen.size() - 1);
  }

  @Test
  void readModifyWrite_fromCachedReads_losesNothing() throws Exception {
    List<Callable<Status>> writers = new ArrayList<>();
    for (int jvm = 0; jvm < 3; jvm++) {
      Client client = cluster.connect(jvm);
      long first = 40L * jvm;
      writers.add(
          () -> {
            for (long element = first; element < first + 39; element++) {
              assertThat(append(client, 3, element)).isEqualTo(Status.COMMITTED);
            }
            return append(client, 3, first + 39);
          });
    }

    runAll(writers);

    assertThat(current(3)).containsExactlyInAnyOrder(LongStream.range(0, 120).toArray());
  }

  @Test
  void writeSkew_acrossTwoJvms_isPrevented() throws Exception {
    CountDownLatch bothHaveWritten = new CountDownLatch(2);
    AtomicInteger attempts = new AtomicInteger();
    List<Callable<Status>> writers = new ArrayList<>();
    for (int jvm = 0; jvm < 2; jvm++) {
      Client client = cluster.connect(jvm);
      int own = 7 + 4 * jvm;
      writers.add(
          () ->
              client.atomically(
                  () -> {
                    attempts.incrementAndGet();
                    if (client.read(read(7)).length + client.read(read(11)).length == 0) {
                      client.append(rewrite(own), own);
                    }
                    bothHaveWritten.countDown();
                    await(bothHaveWritten);
                    return true;
                  }));
    }

    runAll(writers);

    assertThat(current(7).length + current(11).length).isOne();
    assertThat(attempts).hasValueGreaterThan(2);
  }

  private static void await(CountDownLatch latch) {
    try {
      latch.await();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  @Test
  void anotherJvmsWrite_showsInTheCache_withinTheBound() throws Exception {
    Client reader = cluster.connect(1);
    assertThat(reader.read(read(15))).isEmpty();

    append(cluster.connect(2), 15, 1);
    Thread.sleep(Node.STALENESS.toMillis());

    assertThat(reader.read(read(15))).containsExactly(1);
  }

  @Test
  void freshness_tellsLateReadsFromStaleOnes() {
    Freshness freshness = new Freshness(Duration.ofHours(1));
    freshness.noteCommit(3, 1, 0);
    long now = System.nanoTime() + 1;

    freshness.noteRead(3, new long[0], 1, now);
    freshness.noteRead(3, new long[] {1}, 0, now);
    assertThat(freshness.verdict()).isInstanceOf(Verdict.Holds.class);

    freshness.noteRead(3, new long[0], 0, now);
    assertThat(freshness.verdict().toString()).contains("which it had committed");
    freshness.noteRead(3, new long[0], 1, now + Duration.ofHours(1).toNanos());
    assertThat(freshness.verdict().toString()).contains("which another had committed");
  }
}
