package io.tandem.feed;

import static io.tandem.rig.FeedRig.load;
import static io.tandem.rig.FeedRig.startUntilParkedIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.rig.Sql;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.LongStream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tandems that share only a database stay serializable, with every order forced. */
class FeedIsolationTest {
  private static final String WAITING_FOR_LOCKS =
      "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted";

  private FeedRig rig;

  @BeforeEach
  void open() throws Exception {
    rig = new FeedRig();
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  /** Starts work, and returns once it has ended or waits for an advisory lock. */
  private <T> Future<T> startUntilLockedOut(Callable<T> work) throws Exception {
    Future<T> result = Rig.start(work);
    Eventually.until(() -> result.isDone() || rig.committed(WAITING_FOR_LOCKS) > 0);
    return result;
  }

  /** Runs {@code second} wholly inside the commit of {@code first}, if Tandem lets it. */
  private void overlap(Callable<?> first, Callable<?> second) throws Exception {
    Paused paused = new Paused(first);
    Future<?> other = startUntilLockedOut(() -> Atomic.call(tx -> second.call()));
    paused.finish();
    Rig.join(other);
  }

  private static int withdrawIfBothFull(Node node, long id) throws Exception {
    return node.balances.get(1L) + node.balances.get(2L) == 200 ? node.set(id, 0) : 0;
  }

  @ParameterizedTest
  @CsvSource({"2, VALIDATE", "4, VALIDATE", "8, VALIDATE", "2, FOR_SHARE"})
  void writeSkew_onCachedReads_isPrevented(int level, Guard guard) throws Exception {
    Node a = rig.node(feed -> feed, builder -> builder.guard(guard), rig.database.pool(2, level));
    Node b = rig.node(feed -> feed, builder -> builder.guard(guard), rig.database.pool(2, level));
    load(a.balances, List.of(1L, 2L));
    load(b.balances, List.of(1L, 2L));

    overlap(() -> withdrawIfBothFull(a, 1), () -> withdrawIfBothFull(b, 2));

    assertThat(rig.committed("SELECT sum(balance) FROM accounts WHERE id < 3")).isEqualTo(100);
  }

  /** The feed cannot follow the last table, but Tandem's own writers announce what they write. */
  @ParameterizedTest
  @CsvSource({"id = 1 OR id = 2, PRIMARY KEY", "'id IN (1, 2)', PRIMARY KEY", "id < 3, NULL"})
  void phantom_isPrevented(String predicate, String key) throws Exception {
    rig.outside("CREATE TABLE seats (id INT " + key + ")");
    Node a = rig.node();
    Node b = rig.node();
    String count = "SELECT count(*) FROM seats WHERE " + predicate;

    overlap(
        () -> Sql.one(a.db, count) == 0 && Sql.update(a.db, "INSERT INTO seats VALUES (1)") > 0,
        () -> Sql.one(b.db, count) == 0 && Sql.update(b.db, "INSERT INTO seats VALUES (2)") > 0);

    assertThat(rig.committed(count)).isEqualTo(1);
  }

  @Test
  void transactionOfManyKeys_takesOneLock_andStillExcludes() throws Exception {
    Node a = rig.node();
    Node b = rig.node();
    List<Long> many = LongStream.range(1, 200).boxed().toList();

    Paused wide = new Paused(() -> a.balances.getAll(many).size() + withdrawIfBothFull(a, 1));
    assertThat(rig.committed("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'")).isOne();
    Future<Integer> other = startUntilLockedOut(() -> Atomic.call(tx -> withdrawIfBothFull(b, 2)));
    wide.finish();

    assertThat(Rig.join(other)).isZero();
  }

  @Test
  void writersOfDifferentRows_doNotWaitForEachOther() throws Exception {
    Node a = rig.node();
    Node b = rig.node();

    Paused first = new Paused(() -> a.set(1, a.balances.get(1L) + 1));
    Atomic.run(tx -> b.set(2, b.balances.get(2L) + 1));
    first.finish();

    assertThat(a.tandem.stats().conflicts() + b.tandem.stats().conflicts()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void writer_thatReadAStaleHit_isRerun(boolean writesOnlyMemory) throws Exception {
    Node a = rig.node();
    Node b = rig.node();
    load(a.balances, List.of(1L));
    a.wire.stall();
    b.set(1, 7);
    TxRef<Long> copy = TxRef.of(0L);
    List<Long> seen = new ArrayList<>();

    Future<Boolean> writer =
        startUntilParkedIn(
            "Progress",
            () ->
                Atomic.call(
                    tx -> {
                      long balance = a.balances.get(1L);
                      seen.add(balance);
                      copy.set(balance);
                      return writesOnlyMemory || a.set(2, balance) > 0;
                    }));
    a.wire.mend();
    Rig.join(writer);

    assertThat(seen).containsExactly(100L, 7L);
    assertThat(copy.get()).isEqualTo(7);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void realRead_neverShowsMoreThanAnEarlierHit(boolean byALoader) throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));
    node.wire.stall();
    rig.outside("UPDATE accounts SET balance = balance + CASE id WHEN 1 THEN -5 ELSE 5 END");
    List<Long> totals = new ArrayList<>();

    Future<Boolean> reader =
        startUntilParkedIn(
            "Progress",
            () ->
                Atomic.call(
                    tx ->
                        totals.add(
                            node.balances.get(1L)
                                + (byALoader
                                    ? node.balances.get(2L)
                                    : Sql.one(
                                        node.db, "SELECT balance FROM accounts WHERE id = 2")))));
    node.wire.mend();
    Rig.join(reader);

    assertThat(totals).containsExactly(200L);
  }

  @Test
  void ownCommit_doesNotShowBeforeAnEarlierOneOfAnothers() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));
    TxRef<Boolean> written = TxRef.of(false);
    Paused own =
        new Paused(
            () -> {
              written.set(true);
              return node.set(2, 0);
            });
    node.wire.stall();
    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");

    // The feed stays stalled, so the commit has to give up on it and drop what is cached.
    own.finish();
    Future<Long> reader =
        startUntilParkedIn(
            "Progress", () -> Atomic.call(tx -> written.get() ? node.balances.get(1L) : -1));
    node.wire.mend();

    assertThat(Rig.join(reader)).isEqualTo(7);
  }

  @Test
  void commitThatReadARef_reachesTheDatabaseBeforeOneThatOverwroteIt() throws Exception {
    Node node = rig.node();
    TxRef<Boolean> open = TxRef.of(true);
    Paused earlier = new Paused(() -> open.get() && node.set(1, 0) > 0);
    open.set(false);

    Future<Boolean> later =
        startUntilParkedIn(
            "CommitInTransit", () -> Atomic.call(tx -> !open.get() && node.set(2, 0) > 0));

    // Another JVM must not find the later one without the earlier.
    assertThat(rig.committed("SELECT balance FROM accounts WHERE id = 2")).isEqualTo(100);
    earlier.finish();
    assertThat(Rig.join(later)).isTrue();
  }

  @Test
  void writersOfAHotRow_queueAndDoNotAbort() throws Exception {
    List<Node> nodes = List.of(rig.node(), rig.node());
    List<Future<Boolean>> writers = new ArrayList<>();
    for (Node node : nodes) {
      writers.add(
          Rig.start(
              () -> {
                for (int i = 0; i < 50; i++) {
                  Atomic.run(tx -> increment(node.db, 1));
                }
                return true;
              }));
    }
    for (Future<Boolean> writer : writers) {
      Rig.join(writer);
    }

    assertThat(rig.committed("SELECT balance FROM accounts WHERE id = 1")).isEqualTo(200);
    assertThat(nodes).allMatch(node -> node.tandem.stats().conflicts() == 0);
  }

  private static void increment(DataSource db, long id) throws Exception {
    Sql.update(db, "UPDATE accounts SET balance = balance + 1 WHERE id = ?", id);
  }

  /** Slow enough that some write is sure to land while it runs. */
  private static final String SLOW_SCAN =
      "SELECT count(*) FROM accounts, generate_series(1, 100000) WHERE balance > ?";

  private void whileWriting(DataSource db, Callable<?> work) throws Exception {
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger writes = new AtomicInteger();
    Future<Boolean> writer =
        Rig.start(
            () -> {
              for (; !done.get(); writes.incrementAndGet()) {
                increment(db, 1);
              }
              return true;
            });
    try {
      Eventually.until(() -> writes.get() > 10);
      Rig.elsewhere(work);
    } finally {
      done.set(true);
      Rig.join(writer);
    }
  }

  @Test
  void scanThatKeepsLosing_holdsOtherTandemsWritersOff() throws Exception {
    Node a = rig.node();
    Node b = rig.node();
    List<Future<Integer>> rivals = new ArrayList<>();

    Atomic.with(TxOptions.defaults().attempts(8))
        .run(
            tx -> {
              long total = Sql.one(a.db, "SELECT sum(balance) FROM accounts");
              rivals.add(startUntilLockedOut(() -> b.set(1, total)));
              a.set(2, 0);
            });

    assertThat(rivals).hasSizeGreaterThan(1);
    assertThat(Rig.join(rivals.get(rivals.size() - 1))).isOne();
  }

  @Test
  void loneWrite_withItsFeedDown_isStillSerializable() throws Exception {
    Node a = rig.node();
    Node b = rig.node();
    b.wire.cut();
    Eventually.until(() -> b.balances.get(3L) > 0 && !FeedRig.hits(b.balances, 3L));
    Paused first = new Paused(() -> withdrawIfBothFull(a, 1));

    Future<Integer> lone =
        startUntilLockedOut(
            () ->
                Sql.update(
                    b.db,
                    "UPDATE accounts SET balance = 0"
                        + " WHERE id = 2 AND (SELECT balance FROM accounts WHERE id = 1) = 100"));
    first.finish();

    assertThat(Rig.join(lone)).isZero();
  }

  @Test
  void singleScan_finishesWhileAnOutsiderKeepsWriting() throws Exception {
    Node node = rig.node();
    TxCache<Integer, Long> counts = node.cache(SLOW_SCAN);

    whileWriting(
        rig.database.pool(1),
        () ->
            assertThat(List.of(counts.get(0), Sql.one(node.db, SLOW_SCAN, 0)))
                .containsOnly(300_000L));
  }

  @Test
  void commit_leavesNothingInTheSession() throws Exception {
    DataSource pool = rig.database.pool(1);
    Sql.update(pool, "SET synchronous_commit = off");
    Node node = rig.node(feed -> feed, builder -> {}, pool);
    String state =
        "SELECT hashtext(string_agg(setting, ',' ORDER BY name)) + (SELECT count(*) FROM pg_locks"
            + " WHERE locktype = 'advisory') FROM pg_settings";
    Long before = Sql.one(pool, state);

    Atomic.run(tx -> node.set(1, node.balances.get(2L)));

    assertThat(Sql.one(pool, state)).isEqualTo(before);
  }

  @Test
  void commit_isFlushedBeforeItShows_whateverThePoolSays() throws Exception {
    DataSource lazy = rig.database.pool(1);
    Sql.update(lazy, "SET synchronous_commit = off");
    Node writer = rig.node(feed -> feed, builder -> {}, lazy);
    Node reader = rig.node(ChangeFeed::alwaysCurrent);
    writer.wire.cut();
    Eventually.until(() -> rig.slots() == 1);

    for (long balance = 0; balance < 20; balance++) {
      reader.balances.get(1L);
      writer.set(1, balance);
      assertThat(reader.balances.get(1L)).isEqualTo(balance);
    }
  }

  @Test
  void oneXaDatabase_canHaveAFeed(@TempDir Path log) throws Exception {
    Node other = rig.node();
    try (Tandem xa =
        Tandem.builder()
            .xaDatabase("main", rig.database.xaDataSource(Connection.TRANSACTION_READ_COMMITTED), 2)
            .transactionLog(log)
            .changeFeed("main", rig.database.url())
            .build()) {
      Node a = new Node(xa, null);

      overlap(() -> withdrawIfBothFull(a, 1), () -> withdrawIfBothFull(other, 2));
    }

    assertThat(rig.committed("SELECT sum(balance) FROM accounts WHERE id < 3")).isEqualTo(100);
  }
}
