package io.tandem.isolation;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Hot rows, scans among writers, and the thesis's stress test. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#guardsAndLevels")
class ContentionTest extends SharedRig {
  private static final int THREADS = 8;
  private static final int SCALE = Integer.getInteger("tandem.scale", 1);

  private interface Work {
    void run(int thread) throws Exception;
  }

  @Override
  public List<String> schema(Engine engine) {
    return List.of(
        "CREATE TABLE hot (id INT PRIMARY KEY, tag INT, ranked INT, n INT)",
        "CREATE INDEX ON hot (tag)",
        "CREATE INDEX ON hot (ranked)",
        "CREATE TABLE numbers (n INT PRIMARY KEY)");
  }

  @Test
  void writers_ofOneRowAtReadCommitted_queueWithNoRerun() throws Exception {
    assumeFalse(keepsSnapshot());
    int each = 10 * SCALE;
    List<String> statements =
        new ArrayList<>(
            List.of(
                "UPDATE hot SET n = n + 1 WHERE id = 1",
                "UPDATE hot SET n = n + 1, ranked = ranked + 1 WHERE id = 1"));
    if (isPostgres()) {
      String upsert =
          "INSERT INTO hot VALUES (1, 7, 0, 1) ON CONFLICT (id) DO UPDATE SET n = hot.n + 1";
      statements.addAll(
          List.of(
              "UPDATE hot SET n = n + 1 WHERE id = 1 RETURNING n",
              upsert,
              upsert + " RETURNING n",
              upsert + ", ranked = hot.ranked + 1"));
    } else {
      statements.add("MERGE INTO hot KEY (id) VALUES (1, 7, 0, " + THREADS * each + ")");
    }
    for (String sql : statements) {
      rig.update("DELETE FROM hot");
      rig.update("INSERT INTO hot VALUES (1, 7, 0, 0)");
      AtomicInteger attempts = new AtomicInteger();
      onEveryThread(
          thread -> {
            for (int i = 0; i < each; i++) {
              Atomic.run(
                  tx -> {
                    attempts.incrementAndGet();
                    execute(sql);
                  });
            }
          });
      assertThat(rig.one("SELECT n FROM hot")).as(sql).isEqualTo((long) THREADS * each);
      assertThat(attempts).as(sql).hasValue(THREADS * each);
    }
  }

  @Test
  void scan_whileEightThreadsKeepWriting_finishes() throws Exception {
    rig.update("DELETE FROM cells");
    for (int id = 0; id <= 2 * THREADS; id++) {
      insert(id, 0);
    }
    String sum = "SELECT sum(v) FROM cells";
    TxCache<Integer, Long> cached = cache(any -> rig.one(sum));
    AtomicBoolean done = new AtomicBoolean();
    CountDownLatch writing = new CountDownLatch(THREADS);
    Future<?> writers =
        start(
            () -> {
              onEveryThread(
                  thread -> {
                    for (int i = 1; !done.get(); i++) {
                      int amount = i;
                      Atomic.run(
                          tx -> {
                            write(2 * thread + 1, amount);
                            write(2 * thread + 2, -amount);
                          });
                      if (i == 1) {
                        writing.countDown();
                      }
                    }
                  });
              return true;
            });
    try {
      await(writing);
      for (int i = 0; i < 2 * SCALE; i++) {
        assertThat(rig.one(sum)).isZero();
        assertThat(cached.get(0)).isZero();
        assertThat(Atomic.<Long, Exception>call(tx -> rig.one(sum) + rig.one(sum))).isZero();
        Atomic.run(tx -> write(0, rig.one(sum)));
        Atomic.run(tx -> rig.update("UPDATE cells SET v = 0 WHERE id < 1 AND v = 0"));
      }
    } finally {
      done.set(true);
      join(writers);
    }
    assertThat(read(0)).isZero();
  }

  /** Section 4.4 of Dias's thesis: every number in a hand-kept cache must be in the table. */
  @Test
  void integerCache_underRandomInsertsDeletesAndGets_holdsOnlyRowsThatExist() throws Exception {
    long seed = Long.getLong("tandem.seed", System.nanoTime());
    System.out.println("Integer cache, " + setup + ": -Dtandem.seed=" + seed);
    List<TxRef<Long>> slots = Stream.generate(() -> TxRef.of(-1L)).limit(4).toList();
    onEveryThread(
        thread -> {
          Random random = new Random(seed + thread);
          for (int i = 0; i < 25 * SCALE; i++) {
            long n = random.nextInt(6);
            int operation = random.nextInt(4);
            TxRef<Long> victim = slots.get(random.nextInt(slots.size()));
            Atomic.run(tx -> operate(operation, n, slots, victim));
          }
        });
    assertCoherent(slots);
  }

  private void operate(int operation, long n, List<TxRef<Long>> slots, TxRef<Long> victim)
      throws Exception {
    String select = "SELECT n FROM numbers WHERE n = ?";
    switch (operation) {
      case 0 -> {
        if (rig.one(select, n) == null) {
          rig.update("INSERT INTO numbers VALUES (?)", n);
          victim.set(n);
        }
      }
      case 1 -> {
        if (rig.update("DELETE FROM numbers WHERE n = ?", n) > 0) {
          slots.stream().filter(slot -> slot.get() == n).forEach(slot -> slot.set(-1L));
        }
      }
      case 2 -> {
        if (slots.stream().noneMatch(slot -> slot.get() == n) && rig.one(select, n) != null) {
          victim.set(n);
        }
      }
      default -> assertCoherent(slots);
    }
  }

  private void assertCoherent(List<TxRef<Long>> slots) throws Exception {
    List<Long> cached = new ArrayList<>(slots.stream().map(TxRef::get).toList());
    cached.removeAll(Collections.singleton(-1L));
    try (Connection connection = rig.db.getConnection()) {
      assertThat(cached).isSubsetOf(Rig.longs(connection, "SELECT n FROM numbers ORDER BY n"));
    }
  }

  private static void onEveryThread(Work work) throws Exception {
    List<Future<?>> threads = new ArrayList<>();
    for (int i = 0; i < THREADS; i++) {
      int thread = i;
      threads.add(
          start(
              () -> {
                work.run(thread);
                return true;
              }));
    }
    for (Future<?> thread : threads) {
      join(thread);
    }
  }
}
