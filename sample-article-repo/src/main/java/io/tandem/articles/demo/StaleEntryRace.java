package io.tandem.articles.demo;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.tandem.Tandem;
import io.tandem.sql.Guard;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxSet;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.h2.jdbcx.JdbcDataSource;

/**
 * Figure 4.7 on real transactions: A deletes a number while B fills a cache with it. The two blocks
 * are the same under every guard, and latches force the figure's order.
 */
final class StaleEntryRace {
  private static final int PATIENCE_SECONDS = 10;
  private static final String SELECT = "SELECT n FROM numbers WHERE n = 10";

  enum Coordinator {
    ONE_PHASE("One-phase commit, the database decides:"),
    TWO_PHASE("Two-phase commit under Narayana:");

    final String description;

    Coordinator(String description) {
      this.description = description;
    }
  }

  /**
   * How the race ended.
   *
   * @param attempts how often B's block ran
   * @param waited whether the database held B's SELECT until A committed
   */
  record Outcome(boolean inDatabase, boolean inCache, int attempts, boolean waited) {}

  private final DataSource database;
  private final Connection observer;
  private final Set<Integer> cache = new TxSet<>();
  private final AtomicInteger attempts = new AtomicInteger();
  private final CountDownLatch aHasDeleted = new CountDownLatch(1);
  private final CountDownLatch bHasCached = new CountDownLatch(1);
  private final CountDownLatch aMayCommit = new CountDownLatch(1);
  private final CountDownLatch bMayCommit = new CountDownLatch(1);

  private StaleEntryRace(DataSource database, Connection observer) {
    this.database = database;
    this.observer = observer;
  }

  static Outcome replay(Coordinator coordinator, Guard guard, Path transactionLog)
      throws Exception {
    JdbcDataSource h2 = new JdbcDataSource();
    h2.setUrl("jdbc:h2:mem:" + UUID.randomUUID() + ";LOCK_TIMEOUT=" + PATIENCE_SECONDS * 1000);
    // The database lasts as long as this connection, which Tandem knows nothing of.
    try (Connection observer = h2.getConnection()) {
      execute(observer, "CREATE TABLE numbers (n INT PRIMARY KEY)");
      execute(observer, "INSERT INTO numbers VALUES (10)");
      Tandem.Builder builder =
          switch (coordinator) {
            case ONE_PHASE -> Tandem.builder().database("numbers", h2);
            case TWO_PHASE ->
                Tandem.builder().xaDatabase("numbers", h2).transactionLog(transactionLog);
          };
      try (Tandem tandem = builder.guard(guard).build()) {
        return new StaleEntryRace(tandem.dataSource(), observer).conduct();
      }
    }
  }

  private Outcome conduct() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(2);
    try {
      Future<Boolean> a = threads.submit(() -> Atomic.call(tx -> delete()));
      await(aHasDeleted);
      Future<Boolean> b = threads.submit(() -> Atomic.call(tx -> get()));
      boolean waited = awaitCachedOrBlocked();
      aMayCommit.countDown();
      a.get(PATIENCE_SECONDS, SECONDS);
      bMayCommit.countDown();
      b.get(PATIENCE_SECONDS, SECONDS);
      return new Outcome(hasRow(observer, SELECT), cache.contains(10), attempts.get(), waited);
    } finally {
      threads.shutdownNow();
    }
  }

  /** Thread A. The cache is empty, so its memory transaction only reads. */
  private boolean delete() throws Exception {
    try (Connection connection = database.getConnection()) {
      execute(connection, "DELETE FROM numbers WHERE n = 10");
    }
    boolean evicted = cache.contains(10) && cache.remove(10);
    aHasDeleted.countDown();
    await(aMayCommit);
    return evicted;
  }

  /** Thread B. */
  private boolean get() throws Exception {
    attempts.incrementAndGet();
    try (Connection connection = database.getConnection()) {
      if (!cache.contains(10) && hasRow(connection, SELECT)) {
        cache.add(10);
      }
    }
    bHasCached.countDown();
    await(bMayCommit);
    return cache.contains(10);
  }

  /** A thread that is blocked cannot say so, so this asks the database. True if B is blocked. */
  private boolean awaitCachedOrBlocked() throws Exception {
    long deadline = System.nanoTime() + SECONDS.toNanos(PATIENCE_SECONDS);
    while (!bHasCached.await(2, MILLISECONDS)) {
      if (hasRow(observer, "SELECT 1 FROM information_schema.sessions WHERE blocker_id > 0")) {
        return true;
      }
      if (System.nanoTime() - deadline > 0) {
        throw new TimeoutException("In the replay, B neither finished its SELECT nor blocked.");
      }
    }
    return false;
  }

  private static void await(CountDownLatch step) throws InterruptedException, TimeoutException {
    if (!step.await(PATIENCE_SECONDS, SECONDS)) {
      throw new TimeoutException("In the replay, a thread never reached its next step.");
    }
  }

  private static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(sql);
    }
  }

  private static boolean hasRow(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      return rows.next();
    }
  }
}
