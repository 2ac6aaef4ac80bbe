package io.tandem.sql.internal;

import io.tandem.sql.internal.catalog.Receipt;
import io.tandem.stm.internal.Recording;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A connection from the pool. A branch holds it until its transaction ends, and a user's connection
 * that is used outside atomic blocks holds it until it is closed. Between branches it is in
 * auto-commit.
 */
public final class Lease {
  /** In place of an isolation level: whatever the pool gives. */
  public static final int DEFAULT_LEVEL = -1;

  public final Connection connection;

  final Database database;
  private final Connection driverConnection;
  private int holders = 1;
  private int levelToRestore = DEFAULT_LEVEL;
  private boolean broken;

  @Nullable Branch branch;

  public SessionSettings settings = SessionSettings.UNCHANGED;

  private Lease(Database database, Connection connection) throws SQLException {
    this.database = database;
    this.connection = connection;
    driverConnection = connection.unwrap(Connection.class);
    if (!connection.getAutoCommit()) {
      connection.setAutoCommit(true);
    }
  }

  public static Lease borrow(Database database) throws SQLException {
    database.environment.checkOpen();
    try {
      return borrowFromPool(database);
    } catch (SQLException | RuntimeException e) {
      // A loader may catch this and make up a value, which would depend on nothing.
      Recording.taintAll();
      throw e;
    }
  }

  private static Lease borrowFromPool(Database database) throws SQLException {
    Connection connection = database.pool.getConnection();
    try {
      Lease lease = new Lease(database, connection);
      if (!database.orphans.isEmpty()) {
        database.orphans.forEach(lease::hurry);
      }
      return lease;
    } catch (SQLException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  /** Those who wait for an orphan's locks could fill the pool, and leave nobody to end it. */
  private void hurry(Receipt orphan) {
    try {
      orphan.ask(connection);
    } catch (SQLException e) {
      Environment.LOG.log(Level.DEBUG, "Could not end a transaction that lost its connection", e);
    }
  }

  /** Whether a new branch may run on it. */
  public boolean isIdle() {
    return branch == null && isUsable();
  }

  public boolean isUsable() {
    return holders > 0 && !broken;
  }

  /**
   * The level at which its next transaction will run, after changing that to {@code wanted} if
   * given. Called only between transactions, since one may have a level of its own.
   */
  int isolation(int wanted, int highest) throws SQLException {
    Integer known = database.isolation.getIfPresent(driverConnection);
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
      database.isolation.put(driverConnection, level);
    }
    return level;
  }

  /** The level that it has at this moment. */
  public int level() throws SQLException {
    Integer known = database.isolation.getIfPresent(driverConnection);
    return known != null ? known : connection.getTransactionIsolation();
  }

  /** Asks the database, whose default a reload of its settings can change under a session. */
  boolean keepsSnapshotAfterAll() throws SQLException {
    boolean keeps =
        driverConnection.getTransactionIsolation() > Connection.TRANSACTION_READ_COMMITTED;
    if (keeps) {
      forgetIsolation();
    }
    return keeps;
  }

  /** Something may have changed the session's level. */
  void forgetIsolation() {
    database.isolation.invalidate(driverConnection);
  }

  /** Tells the branch, if there is one, about an error outside a statement's execution. */
  public void failed(SQLException error) {
    if (branch != null) {
      branch.failed(error);
    }
  }

  /** The user is about to change the session's schema. */
  public void sessionChanged() {
    if (branch != null) {
      branch.forgetSession();
    }
  }

  /** The user has an object that can use the connection without Tandem seeing it. */
  public void lentOut() throws SQLException {
    if (branch != null) {
      branch.lentOut();
    }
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
      if (!database.autoCommit) {
        returned.setAutoCommit(false);
      }
    } catch (SQLException e) {
      Environment.LOG.log(Level.DEBUG, "A connection did not return to its pool cleanly", e);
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
      Environment.LOG.log(Level.TRACE, "Discarded a connection", expected);
    }
  }
}
