package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Lease;
import io.tandem.stm.internal.Attempt;
import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A connection's metadata. */
final class MetaDataHandle extends Handle {
  private final ConnectionHandle connection;

  MetaDataHandle(ConnectionHandle connection) {
    this.connection = connection;
  }

  @Override
  @Nullable Object handle(Method method, Object[] arguments) throws SQLException {
    if (method.getName().equals("getConnection")) {
      return connection.proxy;
    }
    connection.checkOpen();
    Attempt attempt = Attempt.current();
    if (attempt != null && method.getReturnType() == ResultSet.class) {
      // No footprint covers the driver's own catalog queries.
      attempt.taint();
    }
    Lease lease = connection.router.lease();
    return ValueHandle.call(connection, lease, lease.connection.getMetaData(), method, arguments);
  }
}
