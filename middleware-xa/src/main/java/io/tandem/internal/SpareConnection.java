package io.tandem.internal;

import com.zaxxer.hikari.HikariDataSource;
import com.zaxxer.hikari.util.DriverDataSource;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import javax.sql.DataSource;

/**
 * A connection made as a pool makes its own, but beside it. Repairs need one, because the pool may
 * be full of transactions that wait for the repair, or of connections to a server that is no longer
 * the primary.
 */
public final class SpareConnection {
  private SpareConnection() {}

  /**
   * Returns empty if the pool is not HikariCP, or the server has no connection to spare.
   *
   * @throws SQLException if the server is away
   */
  public static Optional<Connection> beside(DataSource pool) throws SQLException {
    try {
      if (!pool.isWrapperFor(HikariDataSource.class)) {
        return Optional.empty();
      }
      HikariDataSource hikari = pool.unwrap(HikariDataSource.class);
      DataSource source = sourceOf(hikari);
      if (hikari.isClosed() || source instanceof HikariDataSource) {
        return Optional.empty();
      }
      String user = hikari.getUsername();
      return Optional.of(
          user == null ? source.getConnection() : source.getConnection(user, hikari.getPassword()));
    } catch (SQLException | ReflectiveOperationException | RuntimeException e) {
      if (e instanceof SQLException sql && isAway(sql)) {
        throw sql;
      }
      Diagnostics.LOG.log(Level.DEBUG, "There is no connection to be had beside the pool", e);
      return Optional.empty();
    }
  }

  /** False if the pool is not HikariCP. */
  static boolean hasWaiters(DataSource pool) {
    try {
      return pool.isWrapperFor(HikariDataSource.class)
          && pool.unwrap(HikariDataSource.class)
                  .getHikariPoolMXBean()
                  .getThreadsAwaitingConnection()
              > 0;
    } catch (SQLException | RuntimeException e) {
      return false;
    }
  }

  private static DataSource sourceOf(HikariDataSource pool)
      throws SQLException, ReflectiveOperationException {
    if (pool.getDataSource() != null) {
      return pool.getDataSource();
    }
    String name = pool.getDataSourceClassName();
    Class<?> type = name == null ? DriverDataSource.class : Class.forName(name);
    return (DataSource) pool.unwrap(type);
  }

  private static boolean isAway(SQLException error) {
    return "08001".equals(error.getSQLState()) || "57P03".equals(error.getSQLState());
  }
}
