package io.tandem.sql.internal;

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

  private final Database database;
  private final Connection driverConnection;
  private int holders = 1;
  private int changedLevel = DEFAULT_LEVEL;
  private boolean broken;

  @Nullable Branch branch;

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
    Connection connection = database.pool.getConnection();
    try {
      return new Lease(database, connection);
    } catch (SQLException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  /** Whether a new branch may run on it. */
  public boolean isIdle() {
    return branch == null && isUsable();
  }

  public boolean isUsable() {
    return holders > 0 && !broken;
  }

  /** The level at which transactions run on it, after changing that to {@code wanted} if given. */
  public int isolation(int wanted) throws SQLException {
    int level = wanted == DEFAULT_LEVEL ? ownLevel() : wanted;
    // Validation would accept another transaction's uncommitted rows.
    level = Math.max(level, Connection.TRANSACTION_READ_COMMITTED);
    if (level != (changedLevel == DEFAULT_LEVEL ? ownLevel() : changedLevel)) {
      connection.setTransactionIsolation(level);
      changedLevel = level == ownLevel() ? DEFAULT_LEVEL : level;
    }
    return level;
  }

  /** The level that the pool gave it. */
  public int ownLevel() throws SQLException {
    Integer level = database.isolation.getIfPresent(driverConnection);
    if (level == null) {
      level = connection.getTransactionIsolation();
      database.isolation.put(driverConnection, level);
    }
    return level;
  }

  /** A statement may have changed the session's level. */
  void forgetIsolation() {
    database.isolation.invalidate(driverConnection);
    changedLevel = DEFAULT_LEVEL;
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
  public void lentOut() {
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
      if (changedLevel != DEFAULT_LEVEL) {
        returned.setTransactionIsolation(ownLevel());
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
