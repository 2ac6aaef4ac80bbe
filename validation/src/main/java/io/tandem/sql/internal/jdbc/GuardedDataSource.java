package io.tandem.sql.internal.jdbc;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.protocol.StatementGuard;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.stm.internal.bridge.Shadow;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The {@link DataSource} that users are given. */
public final class GuardedDataSource implements DataSource {
  private final Database database;
  private final StatementGuard guard;
  private final String guardName;

  public GuardedDataSource(Database database, Guard guard) throws SQLException {
    this.database = database;
    this.guard = StatementGuard.of(guard, database);
    guardName = guard.name();
  }

  /** What every writer of this database writes. */
  public Shadow anyWrite() {
    return database.shadows().anyWrite;
  }

  /** Borrows nothing until the connection is used. */
  @Override
  public Connection getConnection() {
    return new GuardedConnection(database, guard);
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    throw new SQLFeatureNotSupportedException(
        "A transaction has one connection to each database, so credentials belong in the pool");
  }

  @Override
  public @Nullable PrintWriter getLogWriter() throws SQLException {
    return database.pool().source().getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    database.pool().source().setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return database.pool().source().getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    database.pool().source().setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return database.pool().source().getParentLogger();
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return JdbcObject.unwrap(this, type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this);
  }

  /** Its name, database and guard, for the log. */
  public String describe() {
    return "'%s' (%s) with guard %s"
        .formatted(database.name(), database.pool().catalog(), guardName);
  }

  @Override
  public String toString() {
    return "Tandem's DataSource for '" + database.name() + "'";
  }
}
