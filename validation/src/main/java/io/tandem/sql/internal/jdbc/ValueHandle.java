package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Lease;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.NClob;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLTransactionRollbackException;
import org.jspecify.annotations.Nullable;

/**
 * Forwards to the driver, and wraps whatever comes back that has a way to the driver's connection.
 */
final class ValueHandle extends Handle {
  private final ConnectionHandle connection;
  private final Lease lease;
  private final Object target;

  private ValueHandle(ConnectionHandle connection, Lease lease, Object target) {
    this.connection = connection;
    this.lease = lease;
    this.target = target;
  }

  static @Nullable Object call(
      ConnectionHandle connection, Lease lease, Object target, Method method, Object[] arguments)
      throws SQLException {
    Object result;
    try {
      result = forward(target, method, arguments);
    } catch (SQLException e) {
      lease.failed(e);
      throw connection.router.database.dialect.isConflict(e)
          ? new SQLTransactionRollbackException(e.getMessage(), "40001", e)
          : e;
    }
    // Most calls are getters of plain values, and checks against interfaces are not free.
    Class<?> type = method.getReturnType();
    if (result == null || !(type.isInterface() || type == Object.class)) {
      return result;
    }
    if (result instanceof ResultSet rows) {
      return new ResultSetHandle(connection, null, lease, rows).proxy;
    }
    if (result instanceof Array) {
      return new ValueHandle(connection, lease, result).newProxy(Array.class);
    }
    // One that a connection has just created is in no row yet, and is there to be filled.
    if ((result instanceof Blob || result instanceof Clob) && !(target instanceof Connection)) {
      Router.translated(
          () -> {
            lease.lentOut();
            return true;
          });
      Class<?> kind =
          result instanceof Blob ? Blob.class : result instanceof NClob ? NClob.class : Clob.class;
      return new ValueHandle(connection, lease, result).newProxy(kind);
    }
    return result;
  }

  /** The driver's own object for one of these, since it may accept no other. */
  static @Nullable Object original(@Nullable Object value) {
    return value instanceof Proxy && Proxy.getInvocationHandler(value) instanceof ValueHandle handle
        ? handle.target
        : value;
  }

  @Override
  @Nullable Object handle(Method method, Object[] arguments) throws SQLException {
    if (method.getName().startsWith("set") || method.getName().equals("truncate")) {
      throw new SQLFeatureNotSupportedException(
          "A large object that is changed in place would get round Tandem's guard. Give its column a"
              + " new value instead.",
          "0A000");
    }
    return call(connection, lease, target, method, arguments);
  }

  @Override
  public String toString() {
    return target.toString();
  }
}
