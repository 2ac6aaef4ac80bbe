package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Database;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.catalog.TableName;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** A user's connection. It stands for whichever of the pool's connections its transaction has. */
final class ConnectionHandle extends Handle {
  private static final String CLOSED = "This connection is closed";
  private static final AtomicInteger SAVEPOINTS = new AtomicInteger();

  final Connection proxy = newProxy(Connection.class);
  final Router router;
  final List<StatementHandle> statements = new ArrayList<>(2);

  /**
   * Enforced here. Drivers mishandle it in an XA branch, and other connections share the branch.
   */
  private boolean readOnly;

  private boolean closed;

  ConnectionHandle(Database database) {
    router = new Router(database);
  }

  @Override
  @Nullable Object handle(Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    switch (name) {
      case "close", "abort" -> close();
      case "isClosed" -> {
        return closed;
      }
      case "isValid" -> {
        return !closed && router.lease().connection.isValid((Integer) arguments[0]);
      }
      default -> {
        if (closed && name.equals("setClientInfo")) {
          throw new SQLClientInfoException(CLOSED, "08003", Map.of());
        }
        checkOpen();
        return method.getReturnType() == void.class
            ? command(method, arguments)
            : query(method, arguments);
      }
    }
    return null;
  }

  private @Nullable Object query(Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "createStatement", "prepareStatement", "prepareCall" -> {
        StatementHandle statement = new StatementHandle(this, method, arguments);
        statements.add(statement);
        yield statement.proxy;
      }
      case "getAutoCommit" -> router.isAutoCommit();
      case "isReadOnly" -> readOnly;
      case "getWarnings" -> null;
      case "getTransactionIsolation" ->
          router.isolation != Lease.DEFAULT_LEVEL ? router.isolation : router.lease().level();
      case "getMetaData" -> new MetaDataHandle(this).newProxy(DatabaseMetaData.class);
      case "setSavepoint" -> setSavepoint(arguments.length == 0 ? null : (String) arguments[0]);
      default -> forwardToLease(method, arguments);
    };
  }

  private @Nullable Object command(Method method, Object[] arguments) throws SQLException {
    switch (method.getName()) {
      case "setAutoCommit" -> router.setAutoCommit((Boolean) arguments[0]);
      case "commit" -> router.commit();
      case "rollback" -> {
        if (arguments.length == 0) {
          router.rollback();
        } else {
          runSavepointSql("ROLLBACK TO SAVEPOINT ", arguments[0]);
        }
      }
      case "releaseSavepoint" -> runSavepointSql("RELEASE SAVEPOINT ", arguments[0]);
      case "setReadOnly" -> readOnly = (Boolean) arguments[0];
      case "setTransactionIsolation" -> router.isolation = checkedLevel((Integer) arguments[0]);
      case "clearWarnings", "beginRequest", "endRequest" -> {}
      case "setSchema" -> router.setSchema((String) arguments[0]);
      case "setCatalog" -> {
        router.database.noteSessionChange();
        router.lease().sessionChanged();
        forwardToLease(method, arguments);
      }
      default -> forwardToLease(method, arguments);
    }
    return null;
  }

  void checkOpen() throws SQLException {
    if (closed) {
      throw new SQLNonTransientConnectionException(CLOSED, "08003");
    }
  }

  void checkWritable() throws SQLException {
    if (readOnly) {
      throw new SQLException("Cannot write on a read-only connection", "25006");
    }
  }

  private static int checkedLevel(int level) throws SQLException {
    if (level < Connection.TRANSACTION_READ_UNCOMMITTED) {
      throw new SQLException("Not an isolation level: " + level, "HY024");
    }
    return level;
  }

  private @Nullable Object forwardToLease(Method method, Object[] arguments) throws SQLException {
    Lease lease = router.lease();
    return ValueHandle.call(this, lease, lease.connection, method, arguments);
  }

  /** Savepoints are set in SQL, because drivers refuse the JDBC calls inside an XA branch. */
  private Savepoint setSavepoint(@Nullable String name) throws SQLException {
    UserSavepoint savepoint = new UserSavepoint(SAVEPOINTS.incrementAndGet(), name);
    runSavepointSql("SAVEPOINT ", savepoint);
    return savepoint;
  }

  private void runSavepointSql(String command, @Nullable Object savepoint) throws SQLException {
    router.checkNotAlone("A savepoint");
    if (!(savepoint instanceof UserSavepoint own)) {
      throw new SQLException("This savepoint was not set through Tandem", "3B001");
    }
    // Frameworks unwind through their savepoints, and a failure here would hide the conflict.
    if (!command.equals("SAVEPOINT ") && router.hasConflicted()) {
      return;
    }
    try (Statement statement = proxy.createStatement()) {
      statement.execute(command + own.identifier());
    }
  }

  private void close() throws SQLException {
    if (closed) {
      return;
    }
    while (!statements.isEmpty()) {
      statements.get(statements.size() - 1).close();
    }
    router.close();
    closed = true;
  }

  private record UserSavepoint(int id, @Nullable String name) implements Savepoint {
    String identifier() {
      return name != null ? TableName.quote(name) : "user_" + Integer.toUnsignedString(id);
    }

    @Override
    public int getSavepointId() throws SQLException {
      if (name != null) {
        throw new SQLException("A named savepoint has no id", "3B001");
      }
      return id;
    }

    @Override
    public String getSavepointName() throws SQLException {
      if (name == null) {
        throw new SQLException("An unnamed savepoint has no name", "3B001");
      }
      return name;
    }
  }
}
