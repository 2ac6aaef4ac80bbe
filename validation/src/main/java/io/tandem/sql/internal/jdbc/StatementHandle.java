package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Environment;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.text.SqlText;
import java.lang.System.Logger.Level;
import java.lang.reflect.Method;
import java.sql.BatchUpdateException;
import java.sql.CallableStatement;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A plain, prepared or callable statement. It records what it is told, and makes a statement of the
 * driver's only when it runs: until then, the connection and the exact text are not known.
 */
final class StatementHandle extends Handle {
  final Statement proxy;
  final ConnectionHandle connection;

  /** Null for a plain statement. */
  final @Nullable SqlText prepared;

  /** The arguments of the call that created it. */
  final Object[] creationArguments;

  int fetchSize;
  boolean limitsRows;

  private final Method creation;
  private final Map<Object, Setting> settings = new LinkedHashMap<>();
  private final Parameters parameters = new Parameters();
  private final List<Parameters> parameterBatch = new ArrayList<>();
  private final List<String> textBatch = new ArrayList<>();
  private volatile @Nullable Physical physical;
  private @Nullable Run lastRun;
  private boolean closeOnCompletion;
  private boolean closed;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Setting(Method method, Object[] arguments) {}

  /** The driver's statement, and what it was prepared for. */
  private record Physical(
      Statement statement, Lease lease, @Nullable String sql, List<String> keys) {}

  StatementHandle(ConnectionHandle connection, Method creation, Object[] arguments)
      throws SQLException {
    this.connection = connection;
    this.creation = creation;
    creationArguments = arguments;
    proxy = newProxy(creation.getReturnType().asSubclass(Statement.class));
    prepared = proxy instanceof PreparedStatement ? text(arguments[0], true) : null;
  }

  private SqlText text(@Nullable Object sql, boolean reusable) throws SQLException {
    if (sql == null) {
      throw new SQLException("The SQL is null", "HY009");
    }
    return connection.router.database.text((String) sql, reusable);
  }

  boolean isCallable() {
    return proxy instanceof CallableStatement;
  }

  @Override
  @Nullable Object handle(Method method, Object[] arguments) throws SQLException {
    String name = method.getName();
    if (name.equals("isClosed")) {
      return closed;
    } else if (name.equals("close")) {
      close();
      return null;
    } else if (name.equals("cancel")) {
      cancel();
      return null;
    } else if (closed) {
      throw new SQLException("This statement is closed", "HY010");
    } else if (name.startsWith("execute")) {
      return name.endsWith("Batch") ? executeBatch(name) : execute(method, arguments);
    } else if (method.getReturnType() == void.class) {
      record(method, arguments);
      return null;
    }
    return switch (name) {
      case "getConnection" -> connection.proxy;
      case "getFetchSize" -> fetchSize;
      case "isCloseOnCompletion" -> closeOnCompletion;
      case "getResultSet" -> lastRun == null ? null : lastRun.resultSet();
      case "getUpdateCount" ->
          lastRun == null ? -1 : (int) Math.min(Integer.MAX_VALUE, lastRun.updateCount());
      case "getLargeUpdateCount" -> lastRun == null ? -1L : lastRun.updateCount();
      case "getMoreResults" ->
          lastRun != null
              && lastRun.moreResults(
                  arguments.length == 0 ? Statement.CLOSE_CURRENT_RESULT : (Integer) arguments[0]);
      case "getGeneratedKeys" ->
          lastRun == null ? ask(method, arguments) : lastRun.generatedKeys().proxy;
      case "getWarnings" -> usablePhysical() == null ? null : ask(method, arguments);
      default -> ask(method, arguments);
    };
  }

  private void record(Method method, Object[] arguments) throws SQLException {
    switch (method.getName()) {
      case "addBatch" -> {
        checkForm(arguments);
        if (prepared == null) {
          textBatch.add((String) arguments[0]);
        } else {
          parameterBatch.add(parameters.copy());
        }
      }
      case "clearBatch" -> clearBatch();
      case "clearParameters" -> parameters.clear();
      case "closeOnCompletion" -> closeOnCompletion = true;
      case "setFetchSize" -> {
        if ((Integer) arguments[0] < 0) {
          throw new SQLException("The fetch size must not be negative", "HY024");
        }
        fetchSize = (Integer) arguments[0];
      }
      default -> {
        boolean isOutput = method.getName().equals("registerOutParameter");
        if (method.getDeclaringClass() != Statement.class && !isOutput) {
          parameters.set(method, arguments);
          return;
        }
        if (method.getName().endsWith("MaxRows")) {
          limitsRows = ((Number) arguments[0]).longValue() != 0;
        }
        Physical current = usablePhysical();
        if (current != null) {
          forward(current.statement, method, arguments);
        }
        settings.put(isOutput ? arguments[0] : method, new Setting(method, arguments));
      }
    }
  }

  private void checkForm(Object[] arguments) throws SQLException {
    if (prepared != null && arguments.length > 0) {
      throw new SQLException("A prepared statement cannot be given other SQL", "42809");
    }
  }

  private void clearBatch() {
    parameterBatch.clear();
    textBatch.clear();
  }

  private @Nullable Object execute(Method method, Object[] arguments) throws SQLException {
    checkForm(arguments);
    SqlText text = prepared != null ? prepared : text(arguments[0], false);
    return run(
        new Run(this, text, method.getName(), arguments, List.of(parameters)),
        parameters.areRepeatable());
  }

  private @Nullable Object run(Run run, boolean repeatable) throws SQLException {
    if (run.text().surelyWrites()) {
      connection.checkWritable();
    }
    lastRun = null;
    try {
      connection.router.execute(run, repeatable);
    } catch (SQLException | RuntimeException e) {
      // What a rejected run returned must not be reachable, through out parameters or otherwise.
      closePhysical();
      throw e;
    }
    lastRun = run;
    return run.value();
  }

  private Object executeBatch(String name) throws SQLException {
    long[] counts;
    try {
      counts = prepared == null ? executeEachText() : executeParameterBatch(prepared);
    } finally {
      clearBatch();
    }
    return name.equals("executeLargeBatch")
        ? counts
        : Arrays.stream(counts)
            .mapToInt(count -> (int) Math.min(Integer.MAX_VALUE, count))
            .toArray();
  }

  private long[] executeParameterBatch(SqlText text) throws SQLException {
    if (parameterBatch.isEmpty()) {
      return new long[0];
    }
    Run run = new Run(this, text, Run.BATCH, new Object[0], List.copyOf(parameterBatch));
    run(run, parameterBatch.stream().allMatch(Parameters::areRepeatable));
    return run.batchCounts();
  }

  /** One at a time, since each has a footprint of its own and may change what the next one's is. */
  private long[] executeEachText() throws SQLException {
    long[] counts = new long[textBatch.size()];
    for (int i = 0; i < counts.length; i++) {
      try {
        Object[] sql = {textBatch.get(i)};
        Run run = new Run(this, text(sql[0], false), "execute", sql, List.of(parameters));
        run(run, true);
        counts[i] = run.updateCount() < 0 ? Statement.SUCCESS_NO_INFO : run.updateCount();
      } catch (SQLTransactionRollbackException e) {
        throw e;
      } catch (SQLException e) {
        throw new BatchUpdateException(
            e.getMessage(), e.getSQLState(), e.getErrorCode(), Arrays.copyOf(counts, i), e);
      }
    }
    return counts;
  }

  /** Forwards a question to the statement that last ran, or else to one made for the purpose. */
  private @Nullable Object ask(Method method, Object[] arguments) throws SQLException {
    Physical current = usablePhysical();
    // These describe the text, and the one that ran may have had something added.
    boolean describes = method.getName().endsWith("MetaData");
    if (current == null || (describes && lastRun == null)) {
      current =
          physicalFor(
              connection.router.lease(), prepared == null ? null : prepared.sql(), List.of());
    } else if (describes && prepared != null && !prepared.sql().equals(current.sql)) {
      try (PreparedStatement plain = current.lease.connection.prepareStatement(prepared.sql())) {
        return ValueHandle.call(connection, current.lease, plain, method, arguments);
      }
    }
    return ValueHandle.call(connection, current.lease, current.statement, method, arguments);
  }

  private @Nullable Physical usablePhysical() {
    Physical current = physical;
    return current != null && current.lease.isUsable() ? current : null;
  }

  /**
   * The driver's statement on a connection, with every setting but the parameters applied.
   *
   * @param sql null for a plain statement
   * @param keys columns to return as generated keys, in place of the creation's own arguments
   */
  Statement on(Lease lease, @Nullable String sql, List<String> keys) throws SQLException {
    return physicalFor(lease, sql, keys).statement;
  }

  private Physical physicalFor(Lease lease, @Nullable String sql, List<String> keys)
      throws SQLException {
    Physical current = usablePhysical();
    if (current != null
        && current.lease == lease
        && Objects.equals(current.sql, sql)
        && current.keys.equals(keys)) {
      return current;
    }
    closePhysical();
    Object[] arguments = creationArguments.clone();
    if (sql != null) {
      arguments[0] = sql;
    }
    Statement statement =
        keys.isEmpty()
            ? (Statement) Objects.requireNonNull(forward(lease.connection, creation, arguments))
            : lease.connection.prepareStatement(sql, keys.toArray(new String[0]));
    Physical created = new Physical(statement, lease, sql, keys);
    physical = created;
    for (Setting setting : settings.values()) {
      forward(statement, setting.method, setting.arguments);
    }
    return created;
  }

  void cancel() {
    Physical current = physical;
    try {
      if (current != null) {
        current.statement.cancel();
      }
    } catch (SQLException e) {
      Environment.LOG.log(Level.DEBUG, "A statement could not be cancelled", e);
    }
  }

  void resultClosed() {
    if (closeOnCompletion) {
      close();
    }
  }

  void close() {
    if (!closed) {
      closed = true;
      connection.statements.remove(connection.statements.lastIndexOf(this));
      closePhysical();
    }
  }

  private void closePhysical() {
    Physical current = usablePhysical();
    physical = null;
    try {
      if (current != null) {
        current.statement.close();
      }
    } catch (SQLException e) {
      current.lease.failed(e);
    }
  }
}
