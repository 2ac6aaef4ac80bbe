package io.tandem.rig;

import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.testing.Engine;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;

/**
 * The base of classes whose tests share one database for each set-up. Every test starts with the
 * cells 1 and 2, which hold 10 and 20.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class SharedRig {
  public static final String CELLS = "CREATE TABLE cells (id INT PRIMARY KEY, v INT)";
  public static final String READ = "SELECT v FROM cells WHERE id = ?";
  public static final String WRITE = "UPDATE cells SET v = ? WHERE id = ?";

  private static final AtomicInteger CACHES = new AtomicInteger();

  @Parameter public Setup setup;

  public Rig rig;

  /** A connection that Tandem knows nothing of. */
  public Connection outside;

  /** What to create besides the cells. */
  public List<String> schema(Engine engine) {
    return List.of();
  }

  @BeforeParameterizedClassInvocation
  public void openRig(Setup given) throws Exception {
    rig = new Rig(given, CELLS);
    rig.database.execute(schema(given.engine()).toArray(new String[0]));
    outside = DriverManager.getConnection(rig.database.url());
  }

  @AfterParameterizedClassInvocation
  public void closeRig() throws Exception {
    outside.close();
    rig.close();
  }

  @BeforeEach
  public void resetCells() throws SQLException {
    rig.update("DELETE FROM cells");
    rig.update("INSERT INTO cells VALUES (1, 10), (2, 20)");
  }

  public Long read(int id) throws SQLException {
    return rig.one(READ, id);
  }

  public int write(int id, long value) throws SQLException {
    return rig.update(WRITE, value, id);
  }

  public int insert(int id, long value) throws SQLException {
    return rig.update("INSERT INTO cells VALUES (?, ?)", id, value);
  }

  /** The values that the database has committed, by id. */
  public List<Long> committed() throws SQLException {
    return Rig.longs(outside, "SELECT v FROM cells ORDER BY id");
  }

  public <K, V> TxCache<K, V> cache(TxCache.Loader<K, V> loader) {
    return cache(TxCache.Options.maxEntries(1_000), loader);
  }

  public <K, V> TxCache<K, V> cache(TxCache.Options<K, V> options, TxCache.Loader<K, V> loader) {
    return rig.tandem.cache("cache " + CACHES.incrementAndGet(), options, loader);
  }

  public boolean isPostgres() {
    return setup.engine() == Engine.POSTGRESQL;
  }

  public boolean keepsSnapshot() {
    return setup.level() != Setup.Level.READ_COMMITTED;
  }

  public boolean locksReads() {
    return setup.guard() == Guard.FOR_SHARE;
  }

  /** How many sessions are waiting for a lock in the database. */
  public long lockWaiters() throws SQLException {
    String query =
        isPostgres()
            ? "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
                + " AND cardinality(pg_blocking_pids(pid)) > 0"
            : "SELECT count(*) FROM INFORMATION_SCHEMA.SESSIONS WHERE BLOCKER_ID IS NOT NULL";
    return Rig.longs(outside, query).get(0);
  }

  /** Runs any SQL through Tandem, on a connection of its own. */
  public void execute(String sql) throws SQLException {
    try (Connection connection = rig.db.getConnection()) {
      execute(connection, sql);
    }
  }

  public static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
