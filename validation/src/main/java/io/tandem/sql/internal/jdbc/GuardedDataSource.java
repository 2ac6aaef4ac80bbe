package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Database;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The {@link DataSource} that users are given. */
public final class GuardedDataSource implements DataSource {
  public final Database database;

  public GuardedDataSource(Database database) {
    this.database = database;
  }

  /** Borrows nothing until the connection is used. */
  @Override
  public Connection getConnection() {
    return new ConnectionHandle(database).proxy;
  }

  @Override
  public Connection getConnection(String user, String password) throws SQLException {
    throw new SQLFeatureNotSupportedException(
        "A transaction has one connection to each database, so credentials belong in the pool");
  }

  @Override
  public @Nullable PrintWriter getLogWriter() throws SQLException {
    return database.pool.getLogWriter();
  }

  @Override
  public void setLogWriter(PrintWriter writer) throws SQLException {
    database.pool.setLogWriter(writer);
  }

  @Override
  public int getLoginTimeout() throws SQLException {
    return database.pool.getLoginTimeout();
  }

  @Override
  public void setLoginTimeout(int seconds) throws SQLException {
    database.pool.setLoginTimeout(seconds);
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return database.pool.getParentLogger();
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return Handle.unwrap(this, type);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this);
  }

  @Override
  public String toString() {
    return "Tandem's DataSource for '" + database.name + "'";
  }
}
