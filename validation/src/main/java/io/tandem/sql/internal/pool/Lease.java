package io.tandem.sql.internal.pool;

import com.github.benmanes.caffeine.cache.Cache;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.UnaryOperator;

/**
 * A connection from the pool. A branch holds it until its transaction ends, and a user's connection
 * that is used outside atomic blocks holds it until it is closed. Between branches it is in
 * auto-commit.
 */
public final class Lease {
  /** In place of an isolation level: whatever the pool gives. */
  public static final int DEFAULT_LEVEL = -1;

  private final Pool pool;
  private final Connection connection;
  private final Connection driverConnection;
  private final Cache<Connection, Integer> levels;
  private int holders = 1;
  private int levelToRestore = DEFAULT_LEVEL;
  private boolean broken;
  private SessionSettings settings = SessionSettings.UNCHANGED;
  private Occupant occupant = Occupant.NOBODY;

  /** The transaction that runs on a lease. It hears of what happens outside its statements. */
  public interface Occupant {
    Occupant NOBODY = new Occupant() {};

    default void failed(SQLException error) {}

    /** Something may have changed the session's settings. */
    default void forgetSession() {}

    /** The user has an object that can use the connection without Tandem seeing it. */
    default void lentOut() throws SQLException {}
  }

  Lease(Pool pool, Connection connection, Cache<Connection, Integer> levels) throws SQLException {
    this.pool = pool;
    this.connection = connection;
    this.levels = levels;
    driverConnection = connection.unwrap(Connection.class);
    if (!connection.getAutoCommit()) {
      connection.setAutoCommit(true);
    }
  }

  public Connection connection() {
    return connection;
  }

  public boolean isFrom(Pool other) {
    return pool == other;
  }

  public Occupant occupant() {
    return occupant;
  }

  public void occupy(Occupant next) {
    occupant = next;
  }

  public SessionSettings settings() {
    return settings;
  }

  public void noteChange(UnaryOperator<SessionSettings> change) {
    settings = change.apply(settings);
  }

  /** Whether a new branch may run on it. */
  public boolean isIdle() {
    return occupant == Occupant.NOBODY && isUsable();
  }

  public boolean isUsable() {
    return holders > 0 && !broken;
  }

  /**
   * The level at which its next transaction will run, after changing that to {@code wanted} if
   * given. Called only between transactions, since one may have a level of its own.
   */
  public int isolation(int wanted, int highest) throws SQLException {
    Integer known = levels.policy().getIfPresentQuietly(driverConnection);
    if (known == null && !pool.eager.contains(driverConnection)) {
      pool.dialect().runQueriesAtOnce(connection);
      pool.eager.add(driverConnection);
    }
    int present = known != null ? known : connection.getTransactionIsolation();
    int own = levelToRestore == DEFAULT_LEVEL ? present : levelToRestore;
    int level = Math.min(wanted == DEFAULT_LEVEL ? own : wanted, highest);
    // Validation would accept another transaction's uncommitted rows.
    level = Math.max(level, Connection.TRANSACTION_READ_COMMITTED);
    if (level != present) {
      levelToRestore = own;
      connection.setTransactionIsolation(level);
    }
    if (known == null || level != present) {
      levels.put(driverConnection, level);
    }
    return level;
  }

  /** The level that it has at this moment. */
  public int level() throws SQLException {
    Integer known = levels.getIfPresent(driverConnection);
    return known != null ? known : connection.getTransactionIsolation();
  }

  /** Asks the database, whatever is remembered. */
  public boolean keepsSnapshotAfterAll() throws SQLException {
    boolean keeps =
        driverConnection.getTransactionIsolation() > Connection.TRANSACTION_READ_COMMITTED;
    if (keeps) {
      forgetIsolation();
    }
    return keeps;
  }

  /** The user's SQL may have changed any of the session's settings. */
  public void forgetSettings() {
    pool.eager.remove(driverConnection);
    forgetIsolation();
  }

  private void forgetIsolation() {
    levels.invalidate(driverConnection);
  }

  public Lease retain() {
    holders++;
    return this;
  }

  public void release() {
    if (--holders > 0 || broken) {
      return;
    }
    try (Connection returned = connection) {
      if (levelToRestore != DEFAULT_LEVEL) {
        // The pool may go on to set a level of its own.
        forgetIsolation();
        returned.setTransactionIsolation(levelToRestore);
      }
      if (!pool.isAutoCommit()) {
        returned.setAutoCommit(false);
      }
    } catch (SQLException e) {
      Diagnostics.LOG.log(Level.DEBUG, "A connection did not return to its pool cleanly", e);
    }
  }

  /** Closes the driver's connection, whose state is not known, so that the pool cannot reuse it. */
  public void discard() {
    if (broken) {
      return;
    }
    broken = true;
    try (Connection returned = connection) {
      driverConnection.close();
      // A pool learns that a connection is dead from an error that passes through it.
      returned.rollback();
    } catch (SQLException expected) {
      Diagnostics.LOG.log(Level.TRACE, "Discarded a connection", expected);
    }
  }
}
