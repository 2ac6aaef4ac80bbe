package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.pool.Lease;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;

/** An array or large object of the driver's. It can be read, and not changed in place. */
abstract class GuardedValue extends JdbcObject {
  private final GuardedConnection connection;
  private final Lease lease;
  private final Object value;

  GuardedValue(GuardedConnection connection, Lease lease, Object value) {
    this.connection = connection;
    this.lease = lease;
    this.value = value;
  }

  @Override
  final GuardedConnection connection() {
    return connection;
  }

  @Override
  final Lease lease() {
    return lease;
  }

  final Object driverValue() {
    return value;
  }

  static SQLException changeInPlace() {
    return new SQLFeatureNotSupportedException(
        "A large object that is changed in place would get round Tandem's guard. Give its column a"
            + " new value instead.",
        "0A000");
  }

  @Override
  public final String toString() {
    return value.toString();
  }
}
