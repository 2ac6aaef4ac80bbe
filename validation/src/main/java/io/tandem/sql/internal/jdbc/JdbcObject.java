package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.roundtrip.Cursor;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.NClob;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/**
 * The base of the generated forwarding classes. Whatever they get from the driver comes through
 * here, so that nothing with a way to the driver's connection reaches the user unwrapped.
 */
abstract class JdbcObject implements Wrapper {
  abstract GuardedConnection connection();

  /** The lease on which the latest call was forwarded. */
  abstract Lease lease();

  /** Returns what to throw for an error of the driver's. */
  final SQLException failed(SQLException error) {
    lease().occupant().failed(error);
    return connection().isConflict(error)
        ? new SQLTransactionRollbackException(error.getMessage(), "40001", error)
        : error;
  }

  @Nullable Object guard(@Nullable Object value) throws SQLException {
    // Most are plain values, and checks against interfaces are not free.
    if (value == null || value instanceof Number || value instanceof String) {
      return value;
    } else if (value instanceof ResultSet rows) {
      return new GuardedResultSet(connection(), null, lease(), new Cursor(rows), null);
    } else if (value instanceof java.sql.Array array) {
      return new ForwardingArray(connection(), lease(), array);
    } else if (value instanceof Blob || value instanceof Clob) {
      JdbcErrors.translated(
          () -> {
            lease().occupant().lentOut();
            return true;
          });
      return value instanceof Blob blob
          ? new ForwardingBlob(connection(), lease(), blob)
          : value instanceof NClob clob
              ? new ForwardingNClob(connection(), lease(), clob)
              : new ForwardingClob(connection(), lease(), (Clob) value);
    }
    return value;
  }

  /** The driver's own object for one of Tandem's, since it may accept no other. */
  static @Nullable Object original(@Nullable Object value) {
    return value instanceof GuardedValue guarded ? guarded.driverValue() : value;
  }

  @Override
  public final <T> T unwrap(Class<T> type) throws SQLException {
    return unwrap(this, type);
  }

  static <T> T unwrap(Object self, Class<T> type) throws SQLException {
    if (type.isInstance(self)) {
      return type.cast(self);
    }
    throw new SQLFeatureNotSupportedException(
        ("Cannot unwrap to %s: SQL run on the driver's own objects would get round Tandem's guard. Use"
                + " the pool itself, and then invalidate the caches that this affects.")
            .formatted(type.getName()),
        "0A000");
  }

  @Override
  public final boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this);
  }
}
