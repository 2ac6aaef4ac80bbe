package io.tandem.internal;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.sql.internal.Branch;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.util.Objects;
import javax.sql.DataSource;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** Lets HikariCP, which knows nothing of XA, pool XA connections as if they were plain ones. */
final class XaConnections {
  private XaConnections() {}

  static HikariDataSource pool(String name, Settings.XaDatabase database) {
    XADataSource source = database.source();
    HikariConfig config = new HikariConfig();
    config.setPoolName("tandem-" + name);
    config.setMaximumPoolSize(database.maxConnections());
    config.setMinimumIdle(1);
    config.setDataSource(
        proxy(
            DataSource.class,
            (self, method, arguments) ->
                switch (method.getName()) {
                  case "getConnection" -> connect(source);
                  case "getLoginTimeout" -> source.getLoginTimeout();
                  // The pool would change it, and the source is the user's.
                  case "setLoginTimeout" -> null;
                  // A source's own description may hold its URL, and a password with it.
                  case "toString" -> name;
                  default -> call(source, method, arguments);
                }));
    return new HikariDataSource(config);
  }

  static XAResource resourceOf(Branch branch) throws SQLException {
    return branch.lease.connection.unwrap(XAResource.class);
  }

  /** The one handle of a new XA connection. Closing it closes that connection. */
  private static Connection connect(XADataSource source) throws SQLException {
    XAConnection physical = source.getXAConnection();
    try {
      Connection handle = physical.getConnection();
      XAResource resource = physical.getXAResource();
      return proxy(
          Connection.class,
          (self, method, arguments) ->
              switch (method.getName()) {
                case "close" -> {
                  physical.close();
                  yield null;
                }
                case "unwrap" ->
                    Objects.requireNonNull(arguments)[0] == XAResource.class
                        ? resource
                        : call(handle, method, arguments);
                case "equals" -> self == Objects.requireNonNull(arguments)[0];
                default -> callOpen(handle, method, arguments);
              });
    } catch (SQLException | RuntimeException e) {
      physical.close();
      throw e;
    }
  }

  /** Reports a closed connection with the state on which the pool evicts, as H2 does not. */
  private static @Nullable Object callOpen(
      Connection handle, Method method, Object @Nullable [] arguments) throws Throwable {
    try {
      return call(handle, method, arguments);
    } catch (SQLException e) {
      throw handle.isClosed()
          ? new SQLNonTransientConnectionException("The connection is closed", "08003", e)
          : e;
    }
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(
            XaConnections.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private static @Nullable Object call(Object target, Method method, Object @Nullable [] arguments)
      throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw Objects.requireNonNullElse(e.getCause(), e);
    }
  }
}
