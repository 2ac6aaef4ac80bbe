package io.tandem.internal;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.transaction.Branch;
import java.lang.System.Logger.Level;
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
    return branch.lease().connection().unwrap(XAResource.class);
  }

  static Physical physicalOf(Branch branch) throws SQLException {
    return branch.lease().connection().unwrap(Physical.class);
  }

  /** An XA connection, which can be kept open whatever the pool or a lease does to its handle. */
  static final class Physical {
    final XAResource resource;

    private final XAConnection connection;
    private final Connection handle;
    private boolean kept;
    private volatile boolean givenUp;

    private Physical(XAConnection connection) throws SQLException {
      this.connection = connection;
      handle = connection.getConnection();
      resource = connection.getXAResource();
    }

    synchronized void keep() {
      kept = true;
    }

    /** Undoes {@link #keep}, and closes it if anybody has tried to meanwhile. */
    synchronized void release() {
      kept = false;
      if (givenUp) {
        try {
          connection.close();
        } catch (SQLException e) {
          Diagnostics.LOG.log(Level.DEBUG, "A connection did not close", e);
        }
      }
    }

    boolean isAlive() throws SQLException {
      return handle.isValid(Settler.REPLY_MILLIS / 1000);
    }

    /** From now on its handle acts as if closed. */
    synchronized void close() throws SQLException {
      givenUp = true;
      if (!kept) {
        connection.close();
      }
    }

    private @Nullable Object invoke(Object self, Method method, Object @Nullable [] arguments)
        throws Throwable {
      Object first = arguments == null ? null : arguments[0];
      return switch (method.getName()) {
        case "close", "abort" -> {
          if (first == null || isKept()) {
            close();
            yield null;
          }
          yield call(handle, method, arguments);
        }
        case "unwrap" ->
            first == XAResource.class
                ? resource
                : first == Physical.class ? this : call(handle, method, arguments);
        case "equals" -> self == first;
        case "hashCode", "toString" -> call(handle, method, arguments);
        case "isClosed" -> givenUp || handle.isClosed();
        case "isValid" -> givenUp ? false : call(handle, method, arguments);
        default -> {
          if (givenUp) {
            throw closed(null);
          }
          yield callOpen(handle, method, arguments);
        }
      };
    }

    private synchronized boolean isKept() {
      return kept;
    }
  }

  /** The one handle of a new XA connection. Closing it closes that connection. */
  private static Connection connect(XADataSource source) throws SQLException {
    XAConnection connection = source.getXAConnection();
    try {
      return proxy(Connection.class, new Physical(connection)::invoke);
    } catch (SQLException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  private static SQLException closed(@Nullable SQLException cause) {
    return new SQLNonTransientConnectionException("The connection is closed", "08003", cause);
  }

  /** Reports a closed connection with the state on which the pool evicts, as H2 does not. */
  private static @Nullable Object callOpen(
      Connection handle, Method method, Object @Nullable [] arguments) throws Throwable {
    try {
      return call(handle, method, arguments);
    } catch (SQLException e) {
      throw handle.isClosed() ? closed(e) : e;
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
