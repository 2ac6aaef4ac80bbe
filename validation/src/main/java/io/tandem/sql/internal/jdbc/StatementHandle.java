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

  /** Whether a limit has been set that could cut short what Tandem asks the database to return. */
  boolean limitsResults;

  private final Method creation;
  private final Map<Method, Object[]> settings = new LinkedHashMap<>();
  private final Parameters parameters = new Parameters();
  private final Parameters outputs = new Parameters();
  private final List<Parameters> parameterBatch = new ArrayList<>();
  private final List<String> textBatch = new ArrayList<>();
  private volatile @Nullable Physical physical;

  /** For questions about the text, since the statement that runs may have had something added. */
  private @Nullable Physical described;

  private volatile @Nullable Statement probe;
  private int queryTimeout;
  private @Nullable Run lastRun;
  private boolean closeOnCompletion;
  private boolean closed;

  /** The driver's statement, and what it was prepared for. */
  private record Physical(
      Statement statement, Lease lease, @Nullable String sql, List<String> keys) {}

  StatementHandle(ConnectionHandle connection, Method creation, Object[] arguments)
      throws SQLException {
    this.connection = connection;
    this.creation = creation;
    creationArguments = arguments;
    proxy = newProxy(creation.getReturnType().asSubclass(Statement.class));
    prepared = creation.getReturnType() != Statement.class ? text(arguments[0], true) : null;
  }

  private SqlText text(@Nullable Object sql, boolean reusable) throws SQLException {
    if (sql == null) {
      throw new SQLException("The SQL is null", "HY009");
    }
    return connection.router.database.text((String) sql, reusable);
  }

  boolean isCallable() {
    return creation.getReturnType() == CallableStatement.class;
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
      case "getWarnings" -> usable(physical) == null ? null : ask(method, arguments);
      case "getMetaData", "getParameterMetaData" -> describe(method, arguments);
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
      case "setFetchSize" -> fetchSize = (int) notNegative(method, arguments);
      case "registerOutParameter" -> outputs.set(method, arguments);
      default -> {
        if (method.getDeclaringClass() == Statement.class) {
          configure(method, arguments);
        } else {
          parameters.set(method, arguments);
        }
      }
    }
  }

  private void configure(Method method, Object[] arguments) throws SQLException {
    if (method.getName().contains("Max")) {
      limitsResults |= notNegative(method, arguments) != 0;
    } else if (method.getName().equals("setQueryTimeout")) {
      queryTimeout = (int) notNegative(method, arguments);
    }
    Physical current = usable(physical);
    if (current != null) {
      forward(current.statement, method, arguments);
    }
    settings.put(method, arguments);
  }

  private static long notNegative(Method method, Object[] arguments) throws SQLException {
    long value = ((Number) arguments[0]).longValue();
    if (value < 0) {
      throw new SQLException(method.getName() + " cannot take a negative value", "HY024");
    }
    return value;
  }

  /** Sets one execution's parameters. Clearing them makes a driver forget the outputs too. */
  void bind(PreparedStatement target, Parameters inputs) throws SQLException {
    target.clearParameters();
    outputs.applyTo(target);
    inputs.applyTo(target);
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
    return run(new Run(this, text, method.getName(), arguments, List.of(parameters)));
  }

  private @Nullable Object run(Run run) throws SQLException {
    if (run.text().surelyWrites()) {
      connection.checkWritable();
    }
    lastRun = null;
    try {
      connection.router.execute(run, true);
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
    return name.equals("executeLargeBatch") ? counts : Batches.narrowed(counts);
  }

  private long[] executeParameterBatch(SqlText text) throws SQLException {
    if (parameterBatch.isEmpty()) {
      return new long[0];
    }
    Run run = new Run(this, text, Run.BATCH, new Object[0], List.copyOf(parameterBatch));
    try {
      run(run);
    } catch (BatchUpdateException e) {
      if (!connection.router.runsAlone()) {
        throw e;
      }
      // The batch was one transaction, whatever the driver counted before it was rolled back.
      throw Batches.failure(e, Batches.allFailed(parameterBatch.size()), e.getNextException());
    }
    return run.batchCounts();
  }

  /** One at a time, since each has a footprint of its own and may change what the next one's is. */
  private long[] executeEachText() throws SQLException {
    long[] counts = new long[textBatch.size()];
    for (int i = 0; i < counts.length; i++) {
      try {
        Object[] sql = {textBatch.get(i)};
        Run run = new Run(this, text(sql[0], false), "execute", sql, List.of(parameters));
        run(run);
        counts[i] = run.updateCount() < 0 ? Statement.SUCCESS_NO_INFO : run.updateCount();
      } catch (SQLTransactionRollbackException e) {
        throw e;
      } catch (SQLException e) {
        throw Batches.failure(e, Arrays.copyOf(counts, i), null);
      }
    }
    return counts;
  }

  /** Forwards a question to the statement that last ran, or else to one made for the purpose. */
  private @Nullable Object ask(Method method, Object[] arguments) throws SQLException {
    Physical current = usable(physical);
    if (current == null) {
      String sql = prepared == null ? null : prepared.sql();
      current = physicalFor(connection.router.lease(), sql, List.of());
    }
    return ValueHandle.call(connection, current.lease, current.statement, method, arguments);
  }

  private @Nullable Object describe(Method method, Object[] arguments) throws SQLException {
    Lease lease = connection.router.lease();
    if (described == null || described.lease != lease) {
      close(described);
      described = create(lease, Objects.requireNonNull(prepared).sql(), List.of());
    }
    return ValueHandle.call(connection, lease, described.statement, method, arguments);
  }

  private static @Nullable Physical usable(@Nullable Physical made) {
    return made != null && made.lease.isUsable() ? made : null;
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
    Physical current = usable(physical);
    if (current != null
        && current.lease == lease
        && Objects.equals(current.sql, sql)
        && current.keys.equals(keys)) {
      return current;
    }
    closePhysical();
    Physical created = create(lease, sql, keys);
    physical = created;
    for (Map.Entry<Method, Object[]> setting : settings.entrySet()) {
      forward(created.statement, setting.getKey(), setting.getValue());
    }
    return created;
  }

  private Physical create(Lease lease, @Nullable String sql, List<String> keys)
      throws SQLException {
    Object[] arguments = creationArguments.clone();
    if (sql != null) {
      arguments[0] = sql;
    }
    Statement statement =
        keys.isEmpty()
            ? (Statement) Objects.requireNonNull(forward(lease.connection, creation, arguments))
            : lease.connection.prepareStatement(sql, keys.toArray(new String[0]));
    return new Physical(statement, lease, sql, keys);
  }

  void adopt(Statement query) throws SQLException {
    probe = query;
    if (queryTimeout > 0) {
      query.setQueryTimeout(queryTimeout);
    }
  }

  void cancel() {
    Physical current = physical;
    cancel(probe);
    cancel(current == null ? null : current.statement);
  }

  private static void cancel(@Nullable Statement statement) {
    try {
      if (statement != null && !statement.isClosed()) {
        statement.cancel();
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
      close(described);
    }
  }

  private void closePhysical() {
    close(physical);
    physical = null;
  }

  private static void close(@Nullable Physical made) {
    Physical current = usable(made);
    try {
      if (current != null) {
        current.statement.close();
      }
    } catch (SQLException e) {
      current.lease.failed(e);
    }
  }
}
