package io.tandem.bench.articles;

import io.tandem.articles.repository.ArticleTables;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Objects;
import javax.sql.DataSource;

/** The sample's SQL in plain JDBC transactions. */
record PlainTables(DataSource pool) {
  @FunctionalInterface
  interface Work<T> {
    T on(ArticleTables tables) throws SQLException;
  }

  <T> T inTransaction(Work<T> work) throws SQLException {
    // The pool rolls back whatever a failure leaves open.
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      T result = work.on(new ArticleTables(lending(connection)));
      connection.commit();
      return result;
    }
  }

  /** Lends one connection for every statement, and keeps it open. */
  private static DataSource lending(Connection connection) {
    Connection lent =
        proxy(
            Connection.class,
            (self, method, arguments) -> {
              try {
                return method.getName().equals("close")
                    ? null
                    : method.invoke(connection, arguments);
              } catch (InvocationTargetException e) {
                throw Objects.requireNonNullElse(e.getCause(), e);
              }
            });
    return proxy(DataSource.class, (self, getConnection, none) -> lent);
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(PlainTables.class.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
