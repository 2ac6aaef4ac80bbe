package io.tandem.feed;

import static io.tandem.rig.FeedRig.hits;
import static io.tandem.rig.FeedRig.load;
import static io.tandem.rig.FeedRig.startUntilParkedIn;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.ChangeFeed;
import io.tandem.ChangeFeed.Row;
import io.tandem.rig.Eventually;
import io.tandem.rig.FeedRig;
import io.tandem.rig.FeedRig.Node;
import io.tandem.rig.Rig;
import io.tandem.rig.Sql;
import io.tandem.rig.Wire;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.postgresql.ds.PGSimpleDataSource;

/** Rare orders of events around the feed, each of which the promise has to survive. */
class FeedRaceTest {
  private static final Duration TIMEOUT = Duration.ofMillis(1500);

  /** More than three times {@link #TIMEOUT}, which is the longest that a rival may be held up. */
  private static final Duration AMPLE = Duration.ofSeconds(8);

  private static final String LISTED =
      "SELECT count(*) FROM pg_publication_tables WHERE tablename = ?";

  private FeedRig rig;

  @BeforeEach
  void open() throws Exception {
    rig = new FeedRig("CREATE TABLE gate (id INT PRIMARY KEY)");
  }

  @AfterEach
  void close() throws Exception {
    rig.close();
  }

  private Node hasty(UnaryOperator<ChangeFeed> options) throws Exception {
    return rig.node(options, builder -> builder.commitTimeout(TIMEOUT), rig.database.pool(3));
  }

  private Connection outsider() throws SQLException {
    Connection connection = DriverManager.getConnection(rig.database.url());
    connection.setAutoCommit(false);
    return connection;
  }

  /** Stops the schema's poll inside an ALTER PUBLICATION, which goes on with {@code then}. */
  private void holdThePoll(String then) throws Exception {
    rig.outside(
        "INSERT INTO gate VALUES (1)",
        """
        CREATE FUNCTION wait_at_gate() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
          WHILE EXISTS (SELECT FROM gate) LOOP PERFORM pg_sleep(0.005); END LOOP;
          %s;
        END $$
        """
            .formatted(then),
        "CREATE EVENT TRIGGER gate ON ddl_command_start WHEN TAG IN ('ALTER PUBLICATION')"
            + " EXECUTE FUNCTION wait_at_gate()",
        "CREATE TABLE bait (id INT PRIMARY KEY)");
    String sleepers =
        "SELECT count(*) FROM pg_stat_activity"
            + " WHERE wait_event = 'PgSleep' AND datname = current_database()";
    Eventually.until(() -> rig.committed(sleepers) == 1);
  }

  private static boolean becomesTrue(Callable<Boolean> condition) throws Exception {
    long end = System.nanoTime() + AMPLE.toNanos();
    Eventually.until(() -> condition.call() || System.nanoTime() - end > 0);
    return condition.call();
  }

  // Stale for good

  /** Servers before 14.18, 15.13, 16.9 and 17.5 go on taking such a table for unpublished. */
  @Test
  void tablePublishedInTheMiddleOfATransactionThatWritesIt_isFollowed() throws Exception {
    rig.outside("CREATE TABLE late (id INT PRIMARY KEY, v INT)", "INSERT INTO late VALUES (1, 1)");
    Node node;
    try (Connection vacuum = outsider();
        Connection writer = outsider()) {
      Rig.prepare(vacuum, "LOCK TABLE late IN SHARE UPDATE EXCLUSIVE MODE").execute();
      node = rig.node();
      Rig.prepare(writer, "UPDATE late SET v = 2").execute();
      vacuum.rollback();
      Eventually.until(() -> rig.committed(LISTED, "late") == 1);
      Rig.prepare(writer, "UPDATE late SET v = 3").execute();
      writer.commit();
    }
    TxCache<Long, Long> cache = node.cache("SELECT v FROM late WHERE id = ?");
    load(cache, List.of(1L));

    rig.outside("UPDATE late SET v = 4");

    node.catchUp();
    assertThat(becomesTrue(() -> cache.get(1L) == 4)).as("the write is noticed").isTrue();
  }

  @Test
  void ownCommit_thatPreparedBeforeANewIndexWasNoticed_invalidatesLookupsByIt() throws Exception {
    Node node = rig.node();
    holdThePoll("RAISE lock_not_available");
    load(node.balances, List.of(3L));
    rig.outside("CREATE INDEX ON accounts (balance)");
    Paused commit = new Paused(() -> node.set(1, 7));
    rig.outside("DELETE FROM gate");
    Eventually.until(() -> !hits(node.balances, 3L));
    node.catchUp();
    TxCache<Long, Long> byBalance = node.cache("SELECT id FROM accounts WHERE balance = ?");
    load(byBalance, List.of(7L));

    commit.finish();

    node.catchUp();
    assertThat(becomesTrue(() -> byBalance.get(7L) != null)).as("the row is found").isTrue();
  }

  // Other clients' writes

  @Test
  void keyDroppedWhileThePublicationIsUpdated_stillTakesItsTableOut() throws Exception {
    rig.node();
    holdThePoll("NULL");
    rig.outside("ALTER TABLE accounts DROP CONSTRAINT accounts_pkey", "DELETE FROM gate");

    becomesTrue(() -> rig.committed(LISTED, "accounts") == 0);

    assertThatCode(() -> rig.outside("UPDATE accounts SET balance = 7")).doesNotThrowAnyException();
  }

  @Test
  void migrationThatDropsAKey_asTheManualSays_canUpdateIt() throws Exception {
    Node node = rig.node();
    load(node.balances, List.of(1L));

    rig.outside(
        "ALTER TABLE accounts REPLICA IDENTITY FULL",
        "ALTER TABLE accounts DROP CONSTRAINT accounts_pkey",
        "UPDATE accounts SET balance = 7");

    Eventually.until(() -> node.balances.get(1L) == 7);
  }

  // Holding up other JVMs

  @Test
  void idleReader_whoseScanHadLost_doesNotStopWriters() throws Exception {
    Node reader = hasty(feed -> feed);
    Node other = hasty(feed -> feed);
    AtomicBoolean writing = new AtomicBoolean(true);
    Future<?> writer =
        Rig.start(
            () -> {
              try (Connection connection = DriverManager.getConnection(rig.database.url())) {
                while (writing.get()) {
                  Rig.prepare(connection, "UPDATE accounts SET balance = 1 WHERE id = 3").execute();
                  // Flat out, it would commit faster than two feeds on a small machine can decode.
                  Thread.sleep(1);
                }
              }
              return true;
            });
    Future<Integer> write;
    boolean committed;
    try (Connection connection = reader.db.getConnection()) {
      connection.setAutoCommit(false);
      String locks = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'";
      for (int tries = 0; tries < 3 && rig.committed(locks) == 0; tries++) {
        connection.rollback();
        Rig.longs(connection, "SELECT sum(balance) FROM accounts, generate_series(1, 100000)");
      }
      writing.set(false);
      Rig.join(writer);
      assertThat(rig.committed(locks)).isZero();

      write = Rig.start(() -> other.set(2, 7));
      committed = becomesTrue(write::isDone);
    }
    Rig.join(write);
    assertThat(committed).as("a write ends while the reader is idle").isTrue();
  }

  @Test
  void loneWrite_thatWaitsForARowWhileItsFeedIsDown_doesNotStopOtherJvms() throws Exception {
    Node cutOff = hasty(feed -> feed);
    Node healthy = hasty(feed -> feed);
    load(cutOff.balances, List.of(1L));
    cutOff.wire.cut();
    Eventually.until(() -> !hits(cutOff.balances, 1L));
    Future<Integer> blocked;
    Future<Integer> unrelated;
    boolean committed;
    try (Connection holder = outsider()) {
      Rig.prepare(holder, "SELECT 1 FROM accounts WHERE id = 1 FOR UPDATE").execute();
      blocked = Rig.start(() -> cutOff.set(1, 7));
      Eventually.until(() -> rig.committed("SELECT count(*) FROM pg_locks WHERE NOT granted") > 0);

      unrelated = Rig.start(() -> Sql.update(healthy.db, "INSERT INTO gate VALUES (1)"));
      committed = becomesTrue(unrelated::isDone);
    }
    Eventually.until(blocked::isDone);
    Rig.join(unrelated);
    assertThat(committed).as("another JVM writes another table meanwhile").isTrue();
  }

  @Test
  void commitInDoubt_doesNotStopAnotherTandemsUnrelatedWrites() throws Exception {
    try (Wire data = new Wire(rig.database.url())) {
      PGSimpleDataSource pool = new PGSimpleDataSource();
      pool.setUrl(data.url);
      Node doubtful = rig.node(feed -> feed, builder -> builder.commitTimeout(TIMEOUT), pool);
      Node healthy = hasty(feed -> feed);
      TxRef<Long> rate = TxRef.of(1L);
      Paused commit = new Paused(() -> doubtful.set(1, rate.get()));
      data.cut();
      assertThatThrownBy(commit::finish).hasCauseInstanceOf(OutcomeUnknownException.class);
      rate.set(2L);

      Future<Integer> write = Rig.start(() -> healthy.set(2, 7));
      boolean ended = becomesTrue(write::isDone);

      data.mend();
      Eventually.until(() -> doubtful.tandem.stats().inDoubt() == 0 && write.isDone());
      assertThat(ended).as("the write commits or fails").isTrue();
    }
  }

  // While the feed is down

  @Test
  void transactionThatOpensWithSet_failsAfterTheTimeout() throws Exception {
    Node node = hasty(feed -> feed);
    load(node.balances, List.of(1L));
    node.wire.cut();
    Eventually.until(() -> !hits(node.balances, 1L));
    AtomicInteger attempts = new AtomicInteger();

    Future<Integer> write =
        Rig.start(
            () ->
                Atomic.call(
                    tx -> {
                      attempts.incrementAndGet();
                      Sql.update(node.db, "SET LOCAL statement_timeout = '5s'");
                      return node.set(1, 7);
                    }));
    boolean ended = becomesTrue(write::isDone);

    node.wire.mend();
    Eventually.until(write::isDone);
    assertThat(ended).as("it ends, but made %s attempts", attempts).isTrue();
    assertThatThrownBy(write::get).cause().hasCauseInstanceOf(RolledBackException.class);
  }

  @Test
  void independentBlock_doesNotWaitForAFeedThatWaitsForItsParent() throws Exception {
    Node node = hasty(feed -> feed);
    load(node.balances, List.of(3L));
    AtomicBoolean first = new AtomicBoolean(true);
    TxOptions independent = TxOptions.defaults().nesting(TxOptions.Nesting.INDEPENDENT);
    Callable<Integer> child = () -> Sql.update(node.db, "INSERT INTO gate VALUES (1)");

    assertThatCode(
            () ->
                Atomic.run(
                    parent -> {
                      node.set(1, 7);
                      if (first.getAndSet(false)) {
                        node.wire.cut();
                        Eventually.until(() -> !Rig.elsewhere(() -> hits(node.balances, 3L)));
                        node.wire.mend();
                      }
                      Atomic.with(independent).call(tx -> child.call());
                    }))
        .doesNotThrowAnyException();
  }

  @Test
  void transactionsThatWaitForTheFeed_leaveThePoolToLoneQueries() throws Exception {
    Node node = rig.node(feed -> feed, builder -> {}, rig.database.pool(1));
    load(node.balances, List.of(1L));
    node.wire.cut();
    Eventually.until(() -> !hits(node.balances, 1L));
    Future<?> waiter = startUntilParkedIn("Progress", () -> Atomic.call(tx -> node.set(2, 7)));

    Future<Long> read = Rig.start(() -> node.balances.get(1L));
    boolean ended = becomesTrue(read::isDone);

    node.wire.mend();
    Eventually.until(() -> waiter.isDone() && read.isDone());
    assertThat(ended).as("a bypassed cache answers").isTrue();
  }

  // Listeners

  /** Keeps the first account's balance, and leaves local commits to their transactions. */
  private static final class First implements ChangeFeed.Listener {
    final TxRef<Long> balance = TxRef.of(0L);
    final CountDownLatch entered = new CountDownLatch(1);
    final CountDownLatch leave = new CountDownLatch(1);
    final AtomicInteger reloads = new AtomicInteger();
    volatile boolean stopsInReload;
    volatile boolean stopsInChanged;

    @Override
    public void reload(Connection snapshot) throws Exception {
      reloads.incrementAndGet();
      stopIf(stopsInReload);
      balance.set(Rig.longs(snapshot, "SELECT balance FROM accounts WHERE id = 1").get(0));
    }

    @Override
    public void changed(List<Row> rows, boolean local) throws Exception {
      stopIf(stopsInChanged);
      for (Row row : rows) {
        if (!local && row.table().equals("accounts") && "1".equals(row.after().get("id"))) {
          balance.set(Long.valueOf(row.after().get("balance")));
        }
      }
    }

    private void stopIf(boolean wanted) throws InterruptedException {
      if (wanted) {
        entered.countDown();
        Rig.await(leave);
      }
    }
  }

  private static boolean isReloadWaiting() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .anyMatch(frame -> frame.getMethodName().equals("awaitInFlight"));
  }

  @Test
  void reload_doesNotTakeBackAnOwnCommit() throws Exception {
    First first = new First();
    Node node = rig.node(feed -> feed.maxStaleness(Duration.ofSeconds(1)).listener(first));
    TxRef<Long> copy = TxRef.of(100L);
    Paused commit =
        new Paused(
            () -> {
              first.balance.set(7L);
              copy.set(7L);
              return node.set(1, 7);
            });
    first.stopsInChanged = true;
    int reloads = first.reloads.get();
    rig.outside("TRUNCATE gate");
    Eventually.until(() -> first.reloads.get() > reloads || isReloadWaiting());
    commit.finish();
    Eventually.until(() -> first.reloads.get() > reloads);
    // Either the reload has ended, or the commit is being replayed after it.
    Future<Long> barrier = Rig.start(() -> Atomic.call(tx -> copy.get() + node.balances.get(3L)));
    Eventually.until(() -> barrier.isDone() || first.entered.getCount() == 0);

    List<Long> seen = Atomic.call(tx -> List.of(first.balance.get(), copy.get()));

    first.leave.countDown();
    assertThat(seen).containsExactly(7L, 7L);
  }

  @Test
  void loneWriteDuringAReload_doesNotStopLoneQueries() throws Exception {
    First first = new First();
    Node node = hasty(feed -> feed.maxStaleness(Duration.ofSeconds(1)).listener(first));
    first.stopsInReload = true;
    rig.outside("TRUNCATE gate");
    Rig.await(first.entered);
    node.set(2, 7);
    String behind =
        "SELECT count(*) FROM pg_stat_replication WHERE sent_lsn < pg_current_wal_flush_lsn()";
    Eventually.until(() -> rig.committed(behind) == 0);
    // Nothing shows when the decoder has read what was sent.
    Thread.sleep(300);

    Future<Long> read =
        Rig.start(() -> Sql.one(node.db, "SELECT balance FROM accounts WHERE id = 3"));
    boolean ended = becomesTrue(read::isDone);

    first.leave.countDown();
    Rig.join(read);
    assertThat(ended).as("a lone query answers").isTrue();
  }

  @Test
  void commit_doesNotWaitForTheListenerOfAFeedThatIsDown() throws Exception {
    First first = new First();
    Node node = hasty(feed -> feed.listener(first));
    first.stopsInChanged = true;
    Future<Integer> write = Rig.start(() -> node.set(2, 7));
    Rig.await(first.entered);
    node.wire.cut();

    boolean ended = becomesTrue(write::isDone);

    first.leave.countDown();
    node.wire.mend();
    Rig.join(write);
    assertThat(ended).as("a write that has committed returns").isTrue();
  }

  // Shared loads

  /** A key that lets a test stop a thread on its way to a load. */
  private static final class SlowKey {
    final AtomicReference<Callable<?>> onHash = new AtomicReference<>(() -> true);

    @Override
    public int hashCode() {
      assertThatCode(() -> onHash.get().call()).doesNotThrowAnyException();
      return 1;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof SlowKey;
    }
  }

  @Test
  void alwaysCurrent_holdsForALoadSharedWithAnOlderTransaction() throws Exception {
    Node node = hasty(ChangeFeed::alwaysCurrent);
    load(node.balances, List.of(1L, 2L));
    CountDownLatch fail = new CountDownLatch(1);
    CountDownLatch land = new CountDownLatch(1);
    AtomicInteger loads = new AtomicInteger();
    TxCache<SlowKey, Long> outer =
        node.tandem.cache(
            "outer",
            10,
            key -> {
              if (loads.incrementAndGet() == 1) {
                Rig.await(fail);
                throw new SQLException("The first load fails");
              }
              Rig.await(land);
              return node.balances.get(1L);
            });
    CountDownLatch begun = new CountDownLatch(1);
    CountDownLatch lead = new CountDownLatch(1);
    Future<Long> older =
        Rig.start(
            () ->
                Atomic.call(
                    tx -> {
                      node.balances.get(2L);
                      begun.countDown();
                      Rig.await(lead);
                      return outer.get(new SlowKey());
                    }));
    Rig.await(begun);
    Future<Long> failing = Rig.start(() -> outer.get(new SlowKey()));
    Eventually.until(() -> loads.get() == 1);
    node.wire.stall();
    rig.outside("UPDATE accounts SET balance = 7 WHERE id = 1");

    SlowKey key = new SlowKey();
    AtomicReference<Thread> caller = new AtomicReference<>();
    Future<Long> later =
        startUntilParkedIn(
            "SharedLoads",
            () -> {
              caller.set(Thread.currentThread());
              return outer.get(key);
            });
    CountDownLatch boarding = new CountDownLatch(1);
    key.onHash.set(
        () -> {
          lead.countDown();
          while (loads.get() < 2) {
            Thread.onSpinWait();
          }
          boarding.countDown();
          return true;
        });
    fail.countDown();
    assertThatThrownBy(() -> Rig.join(failing)).isInstanceOf(ExecutionException.class);
    Rig.await(boarding);
    Eventually.until(() -> Eventually.isParkedIn("SharedLoads", caller.get()));
    land.countDown();
    Rig.join(older);
    node.wire.mend();

    assertThat(Rig.join(later)).isEqualTo(7);
  }
}
