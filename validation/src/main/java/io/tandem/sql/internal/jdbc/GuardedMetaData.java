package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.entry.Stm;
import java.lang.reflect.UndeclaredThrowableException;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A connection's metadata. */
final class GuardedMetaData extends ForwardingDatabaseMetaData {
  private final GuardedConnection connection;

  GuardedMetaData(GuardedConnection connection) {
    this.connection = connection;
  }

  @Override
  GuardedConnection connection() {
    return connection;
  }

  @Override
  Lease lease() {
    return connection.lease();
  }

  @Override
  DatabaseMetaData target() throws SQLException {
    return connection.target().getMetaData();
  }

  @Override
  @Nullable Object guard(@Nullable Object value) throws SQLException {
    Attempt attempt = Stm.current();
    if (attempt != null && value instanceof ResultSet) {
      // No footprint covers the driver's own catalog queries.
      attempt.taint();
    }
    return super.guard(value);
  }

  @Override
  public Connection getConnection() {
    return connection;
  }

  @Override
  public int getDriverMajorVersion() {
    return uncheckedTarget().getDriverMajorVersion();
  }

  @Override
  public int getDriverMinorVersion() {
    return uncheckedTarget().getDriverMinorVersion();
  }

  private DatabaseMetaData uncheckedTarget() {
    try {
      return target();
    } catch (SQLException e) {
      throw new UndeclaredThrowableException(e);
    }
  }
}
