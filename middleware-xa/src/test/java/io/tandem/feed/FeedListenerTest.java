package io.tandem.feed;

import static io.tandem.rig.FeedRig.load;
import static io.tandem.rig.FeedRig.startUntilParkedIn;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.ChangeFeed;
import io.tandem.ChangeFeed.Row;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.rig.Sql;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxRef;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Listeners keep memory in step with a table, whatever happens to the feed. */
class FeedListenerTest {
  private final Mirror mirror = new Mirror();
  private FeedRig rig;

  /** Holds each account's balance, and what it was told. */
  private static final class Mirror implements ChangeFeed.Listener {
    final Map<Long, Long> balances = new TxMap<>();
    final TxQueue<List<Row>> commits = new TxQueue<>();
    final TxQueue<Boolean> local = new TxQueue<>();
    final TxRef<Integer> reloads = TxRef.of(0);

    /** Run once, at the end of the next call of each kind. */
    final AtomicReference<Callable<?>> onChange = new AtomicReference<>();

    final AtomicReference<Callable<?>> onReload = new AtomicReference<>();

    @Override
    public boolean follows(String schema, String table) {
      return !table.equals("ignored");
    }

    @Override
    public void reload(Connection snapshot) throws Exception {
      balances.clear();
      reloads.update(count -> count + 1);
      runOnce(onReload);
      try (Statement statement = snapshot.createStatement();
          ResultSet rows = statement.executeQuery("SELECT id, balance FROM accounts")) {
        while (rows.next()) {
          balances.put(rows.getLong(1), rows.getLong(2));
        }
      }
    }

    @Override
    public void changed(List<Row> rows, boolean own) throws Exception {
      commits.add(rows);
      local.add(own);
      for (Row row : rows) {
        if (row.table().equals("accounts") && !row.before().isEmpty()) {
          balances.remove(Long.valueOf(row.before().get("id")));
        }
        if (row.table().equals("accounts") && !row.after().isEmpty()) {
          balances.put(
              Long.valueOf(row.after().get("id")), Long.valueOf(row.after().get("balance")));
        }
      }
      runOnce(onChange);
    }

    private static void runOnce(AtomicReference<Callable<?>> action) throws Exception {
      Callable<?> once = action.getAndSet(null);
      if (once != null) {
        once.call();
      }
    }
  }

  @BeforeEach
  void open() throws Exception {
    rig =
        new FeedRig(
            "CREATE TABLE ignored (id INT PRIMARY KEY)",
            "CREATE TABLE parts (id INT PRIMARY KEY, note TEXT) PARTITION BY HASH (id)",
            "CREATE TABLE part PARTITION OF parts FOR VALUES WITH (MODULUS 1, REMAINDER 0)");
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  private Node listening() throws Exception {
    return rig.node(feed -> feed.listener(mirror));
  }

  @Test
  void rows_comeByCommit_inOrder() throws Exception {
    Node node = listening();
    assertThat(mirror.balances).isEqualTo(Map.of(1L, 100L, 2L, 100L, 3L, 100L));

    rig.outside(
        "INSERT INTO ignored VALUES (1); TRUNCATE ignored",
        "BEGIN; INSERT INTO parts VALUES (1, 'né'); UPDATE parts SET note = 'x'; COMMIT",
        "BEGIN; DELETE FROM parts; ROLLBACK",
        "UPDATE parts SET id = 2",
        "DELETE FROM parts");
    node.catchUp();

    Map<String, String> one = Map.of("id", "1");
    assertThat(mirror.commits)
        .containsExactly(
            List.of(
                new Row("public", "parts", Map.of(), Map.of("id", "1", "note", "né")),
                new Row("public", "parts", one, Map.of("id", "1", "note", "x"))),
            List.of(new Row("public", "parts", one, Map.of("id", "2", "note", "x"))),
            List.of(new Row("public", "parts", Map.of("id", "2"), Map.of())));
    assertThat(mirror.local).containsOnly(false);
    assertThat(mirror.reloads.get()).isOne();
  }

  @Test
  void ownCommit_isHeardAsLocal_beforeItReturns() throws Exception {
    Node node = listening();

    for (long balance = 0; balance < 20; balance++) {
      node.set(1, balance);
      assertThat(mirror.balances.get(1L)).isEqualTo(balance);
    }

    assertThat(mirror.local).hasSize(20).containsOnly(true);
  }

  @Test
  void listenersWrites_appearTogetherWithTheInvalidation() throws Exception {
    Node node = listening();
    load(node.balances, List.of(1L));
    CountDownLatch committed = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    mirror.onChange.set(
        () -> {
          Atomic.current()
              .orElseThrow()
              .afterCommit(
                  () -> {
                    committed.countDown();
                    Rig.await(release);
                  });
          return true;
        });
    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    Rig.await(committed);

    Future<List<Long>> reader =
        startUntilParkedIn(
            "PollingWait",
            () -> Atomic.call(tx -> List.of(mirror.balances.get(1L), node.balances.get(1L))));
    release.countDown();

    assertThat(Rig.join(reader)).containsExactly(7L, 7L);
  }

  @Test
  void ownCommit_thatHoldsARefWhichAnEarlierListenerNeeds_doesNotDeadlock() throws Exception {
    Node node = listening();
    load(node.balances, List.of(3L));
    Paused own = new Paused(() -> mirror.local.add(true) && node.set(1, 1) > 0);

    rig.outside("UPDATE accounts SET balance = 2 WHERE id = 2");
    own.finish();
    node.catchUp();

    assertThat(mirror.balances).isEqualTo(Map.of(1L, 1L, 2L, 2L, 3L, 100L));
    assertThat(FeedRig.hits(node.balances, 3L)).as("it did not give up on the feed").isTrue();
  }

  @Test
  void ownCommit_thatPassesASlowListener_showsNoRowOutOfOrder() throws Exception {
    Node node = listening();
    load(node.balances, List.of(3L));
    TxRef<Boolean> written = TxRef.of(false);
    Paused own = new Paused(() -> written.update(old -> true) && node.set(1, 1) > 0);
    CountDownLatch slow = new CountDownLatch(1);
    mirror.onChange.set(
        () -> {
          Rig.await(slow);
          return true;
        });
    rig.outside("INSERT INTO parts VALUES (1)", "UPDATE accounts SET balance = 3 WHERE id = 3");
    own.release.countDown();
    Eventually.until(written::get);

    Future<Long> reader =
        startUntilParkedIn("PollingWait", () -> Atomic.call(tx -> node.balances.get(3L)));
    slow.countDown();

    assertThat(Rig.join(reader)).isEqualTo(3);
    own.finish();
  }

  @Test
  void whateverRowsCannotTell_bringsAReload() throws Exception {
    Node node = listening();

    rig.outside("TRUNCATE accounts; INSERT INTO accounts VALUES (5, 'x', 5)");
    node.catchUp();
    assertThat(mirror.balances).isEqualTo(Map.of(5L, 5L));

    rig.outside("INSERT INTO parts SELECT i, repeat('x', 1000) FROM generate_series(1, 20000) i");
    node.catchUp();
    assertThat(mirror.reloads.get()).isEqualTo(3);

    rig.outside("ALTER TABLE accounts ALTER balance TYPE bigint USING balance + 1");
    Eventually.until(() -> mirror.balances.get(5L) == 6);

    node.wire.cut();
    rig.outside("UPDATE accounts SET balance = 7");
    node.wire.mend();
    Eventually.until(() -> mirror.balances.get(5L) == 7);
    assertThat(mirror.commits).isEmpty();
  }

  @Test
  void listenerThatThrows_losesItsWrites_andReloads() throws Exception {
    Node node = listening();
    CompletableFuture<Exception> refusal = new CompletableFuture<>();
    mirror.onChange.set(
        () -> {
          try {
            return node.balances.get(1L);
          } catch (RuntimeException e) {
            refusal.complete(e);
            throw e;
          }
        });

    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");
    node.catchUp();

    assertThat(refusal.getNow(null)).hasMessageContaining("listener cannot use SQL or caches");
    assertThat(mirror.commits).isEmpty();
    assertThat(mirror.balances).containsEntry(1L, 7L);
  }

  @Test
  void commitsAroundAReload_areEachSeenOnce() throws Exception {
    Node node = listening();
    node.wire.stall();
    rig.outside("TRUNCATE parts", "UPDATE accounts SET balance = 1 WHERE id = 1");
    mirror.onReload.set(
        () -> {
          rig.outside("UPDATE accounts SET balance = 2 WHERE id = 2");
          return true;
        });
    node.wire.mend();

    Eventually.until(() -> mirror.balances.get(2L) == 2);
    assertThat(mirror.balances).containsEntry(1L, 1L);
    assertThat(mirror.commits).hasSize(1);
  }

  @Test
  void reloadThatThrows_failsTheBuild_andLeavesNoSlot() throws Exception {
    IllegalArgumentException bug = new IllegalArgumentException("a bug");
    mirror.onReload.set(
        () -> {
          throw bug;
        });

    assertThatThrownBy(this::listening).isInstanceOf(IllegalStateException.class).hasRootCause(bug);
    Eventually.until(() -> rig.slots() == 0);
  }

  @Test
  void underTransfersFromAllSides_memoryAndCacheAlwaysAgree() throws Exception {
    long seed = System.nanoTime();
    System.out.println("FeedListenerTest seed " + seed);
    Node node = listening();
    List<Future<Boolean>> writers = new ArrayList<>();
    for (DataSource db : List.of(node.db, rig.node().db, rig.database.pool(1))) {
      Random random = new Random(seed + writers.size());
      writers.add(
          Rig.start(
              () -> {
                for (int i = 0; i < 100; i++) {
                  Sql.update(
                      db,
                      "UPDATE accounts SET balance = balance + CASE WHEN id = 1 THEN -1 ELSE 1 END"
                          + " WHERE id IN (1, ?)",
                      2 + random.nextInt(2));
                }
                return true;
              }));
    }

    do {
      Atomic.run(
          tx -> {
            Map<Long, Long> cached = node.balances.getAll(List.of(1L, 2L, 3L));
            assertThat(cached.values().stream().mapToLong(each -> each).sum()).isEqualTo(300);
            assertThat(Map.copyOf(mirror.balances)).isEqualTo(cached);
          });
    } while (!writers.stream().allMatch(Future::isDone));

    for (Future<Boolean> writer : writers) {
      Rig.join(writer);
    }
    node.catchUp();
    assertThat(mirror.balances).containsEntry(1L, -200L);
  }
}
