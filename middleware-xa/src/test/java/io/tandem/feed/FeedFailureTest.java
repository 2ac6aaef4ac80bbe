package io.tandem.feed;

import static io.tandem.rig.FeedRig.hits;
import static io.tandem.rig.FeedRig.load;
import static io.tandem.rig.FeedRig.startUntilParkedIn;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.rig.Sql;
import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxRef;
import io.tandem.testing.DurableServer;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A feed that is late, cut or restarted serves nothing past its bound, and loses nothing. */
class FeedFailureTest {
  private static final Duration BOUND = Duration.ofMillis(400);
  private static DurableServer server;

  private FeedRig rig;

  @BeforeAll
  static void startServer() throws Exception {
    server =
        new DurableServer(
            Map.of("synchronous_standby_names", "absent", "synchronous_commit", "local"));
  }

  @AfterAll
  static void stopServer() throws Exception {
    server.close();
  }

  @BeforeEach
  void open() throws Exception {
    rig = new FeedRig(server.create());
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  private Node hasty() throws Exception {
    return rig.node(
        feed -> feed.maxStaleness(BOUND),
        builder -> builder.commitTimeout(Duration.ofMillis(1500)),
        rig.database.pool(3));
  }

  private static void breakFeed(Node node, boolean cut) throws Exception {
    if (cut) {
      node.wire.cut();
    } else {
      node.wire.stall();
    }
  }

  private static void awaitLate(Node node) throws Exception {
    Eventually.until(() -> node.tandem.stats().feedLag().orElseThrow().compareTo(BOUND) > 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void pastTheBound_cachesAreBypassed_andSingleStatementsRun(boolean cut) throws Exception {
    Node node = hasty();
    Node other = rig.node();
    load(node.balances, List.of(1L, 2L));
    load(other.balances, List.of(2L));
    breakFeed(node, cut);

    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    Thread.sleep(BOUND.toMillis());

    assertThat(node.balances.get(1L)).isEqualTo(7);
    assertThat(Atomic.<Long, RuntimeException>call(tx -> node.balances.get(1L))).isEqualTo(7);
    assertThat(hits(node.balances, 1L)).isFalse();
    assertThat(node.set(2, 8)).isOne();
    assertThat(Sql.one(node.db, "SELECT sum(balance) FROM accounts")).isEqualTo(115);
    Eventually.until(() -> other.balances.get(2L) == 8);

    node.wire.mend();
    load(node.balances, List.of(1L, 2L));
    assertThat(node.balances.getAll(List.of(1L, 2L)).values()).containsExactly(7L, 8L);
  }

  @Test
  void whatCannotBeValidated_failsClearly_andCommitsNothing() throws Exception {
    Node node = hasty();
    TxRef<Long> copy = TxRef.of(0L);
    node.wire.cut();
    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    awaitLate(node);

    Future<?> writesMemory =
        Rig.start(() -> Atomic.call(tx -> copy.update(old -> node.balances.get(1L))));
    Future<?> writesSql = Rig.start(() -> Atomic.call(tx -> node.set(2, 0)));
    Future<?> readsRefNext = Rig.start(() -> Atomic.call(tx -> node.balances.get(1L) + copy.get()));
    Future<?> readsTwice = Rig.start(() -> node.balances.getAll(List.of(1L, 3L)));

    for (Future<?> each : List.of(writesMemory, writesSql, readsRefNext, readsTwice)) {
      assertThatThrownBy(() -> Rig.join(each)).hasMessageContaining("change feed of main is down");
    }
    assertThatThrownBy(() -> Rig.join(writesMemory)).hasCauseInstanceOf(RolledBackException.class);
    assertThat(copy.get()).isZero();
    assertThat(rig.committed("SELECT balance FROM accounts WHERE id = 2")).isEqualTo(100);
  }

  @Test
  void waitingTransaction_goesOnWhenTheFeedIsBack_andSeesWhatWasMissed() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L, 3L));

    Future<Integer> writer =
        startUntilParkedIn(
            "Progress",
            () ->
                Atomic.call(
                    tx -> {
                      long balance = node.balances.get(1L);
                      if (balance == 100) {
                        node.wire.cut();
                        rig.outside("UPDATE accounts SET balance = 7 WHERE id IN (1, 3)");
                      }
                      return node.set(2, balance);
                    }));
    node.wire.mend();

    Rig.join(writer);
    assertThat(node.balances.getAll(List.of(2L, 3L)).values()).containsExactly(7L, 7L);
  }

  @ParameterizedTest
  @CsvSource({"true, false", "false, false", "true, true", "false, true"})
  void reconnection_whileThePoolIsFull_needsNoneOfItsConnections(boolean hikari, boolean restart)
      throws Exception {
    DataSource pool = rig.database.pool(1);
    Node node = rig.node(feed -> feed, builder -> {}, hikari ? pool : disguised(pool));
    load(node.balances, List.of(1L));
    String slot = "SELECT coalesce(max(active_pid), 0) FROM pg_replication_slots";
    long sender = rig.committed(slot);

    try (Connection only = pool.getConnection()) {
      assertThat(only.isValid(0)).isTrue();
      if (restart) {
        server.stop();
        server.start();
      } else {
        rig.outside("SELECT pg_terminate_backend(" + sender + ")");
      }
      Eventually.until(() -> !List.of(0L, sender).contains(rig.committed(slot)));
    }
  }

  /** A pool of some other make. */
  private static DataSource disguised(DataSource pool) {
    return (DataSource)
        Proxy.newProxyInstance(
            FeedFailureTest.class.getClassLoader(),
            new Class<?>[] {DataSource.class},
            (self, method, arguments) ->
                method.getName().equals("isWrapperFor") ? false : method.invoke(pool, arguments));
  }

  @Test
  void senderTerminated_underMoreThreadsThanConnections_failsNoTransaction() throws Exception {
    Node node = rig.node(feed -> feed, builder -> {}, rig.database.pool(2));
    node.wire.cut();
    Eventually.until(() -> rig.slots() == 0 && !hits(node.balances, 1L));
    List<Future<Integer>> writers = new ArrayList<>();
    for (long id = 1; id <= 3; id++) {
      long own = id;
      Callable<Integer> write =
          () ->
              Atomic.call(
                  tx ->
                      node.set(
                          own,
                          1 + Sql.one(node.db, "SELECT balance FROM accounts WHERE id = ?", own)));
      writers.add(id <= 2 ? startUntilParkedIn("Progress", write) : Rig.start(write));
    }
    node.wire.mend();
    for (Future<Integer> writer : writers) {
      assertThat(Rig.join(writer)).isOne();
    }
  }

  /** A commit that waits for a synchronous standby is in the log, and does not show. */
  @Test
  void commitDecodedBeforeItIsVisible_leavesNoOldRowCached() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));
    try (Connection writer = DriverManager.getConnection(rig.database.url())) {
      Future<Boolean> commit =
          Rig.start(
              () -> {
                Rig.prepare(writer, "SET synchronous_commit = on").execute();
                return Rig.prepare(writer, "UPDATE accounts SET balance = 7 WHERE id = 1")
                    .execute();
              });
      String waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
      Eventually.until(() -> rig.committed("SELECT count(*) " + waiting) == 1);
      Eventually.until(
          () ->
              rig.committed(
                      "SELECT count(*) FROM pg_stat_replication"
                          + " WHERE sent_lsn >= pg_current_wal_flush_lsn()")
                  == 1);
      assertThat(rig.committed("SELECT balance FROM accounts WHERE id = 1")).isEqualTo(100);

      node.balances.invalidate(1L);
      Future<Long> reload = startUntilParkedIn("Progress", () -> node.balances.get(1L));
      // Time for a wrong feed to stamp, and for the old row to be stored. A right one never does.
      Thread.sleep(100);
      rig.outside("SELECT pg_cancel_backend(pid) " + waiting);
      Rig.join(commit);
      Rig.join(reload);
    }

    node.catchUp();
    assertThat(node.balances.get(1L)).isEqualTo(7);
  }

  @Test
  void serverCrash_isSurvived_andLeavesOneSlot() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));

    node.wire.cut();
    server.crash();
    server.start();
    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    node.wire.mend();

    Eventually.until(
        () -> {
          try {
            return hits(node.balances, 1L);
          } catch (RuntimeException e) {
            // The pool has yet to drop its dead connections.
            return !(e.getCause() instanceof SQLException);
          }
        });
    assertThat(node.balances.get(1L)).isEqualTo(7);
    assertThat(rig.slots()).isOne();
  }

  @Test
  void slot_letsTheLogBeRecycled_andGoesWithItsTandem() throws Exception {
    Node node = rig.node();
    rig.outside("UPDATE accounts SET balance = 7");
    long written = rig.committed("SELECT pg_current_wal_flush_lsn() - '0/0'");
    Eventually.until(
        () -> {
          node.set(1, 1);
          return rig.committed("SELECT confirmed_flush_lsn - '0/0' FROM pg_replication_slots")
              >= written;
        });

    node.tandem.close();

    Eventually.until(() -> rig.slots() == 0);
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> thread.getName().startsWith("tandem-feed"));
  }

  @Test
  void barrier_passesWhenTheFlushStoppedInsideARecord() throws Exception {
    Node node = hasty();
    try (Connection open = DriverManager.getConnection(rig.database.url())) {
      open.setAutoCommit(false);
      // The WAL writer flushes the whole pages of this record, and nobody flushes the rest.
      Eventually.until(
          () -> {
            Rig.prepare(open, "SELECT pg_logical_emit_message(true, 'x', repeat('x', 4000000))")
                .execute();
            long flushed = Rig.longs(open, "SELECT pg_current_wal_flush_lsn() - '0/0'").get(0);
            node.catchUp();
            return flushed % 8192 == 0;
          });
    }
  }
}
