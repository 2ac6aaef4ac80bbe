package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.roundtrip.Batches;
import io.tandem.sql.internal.roundtrip.DriverStatement;
import io.tandem.sql.internal.roundtrip.Parameters;
import io.tandem.sql.internal.roundtrip.Results;
import io.tandem.sql.internal.roundtrip.RoundTrip;
import io.tandem.sql.internal.roundtrip.RoundTrip.Method;
import io.tandem.sql.internal.text.SqlText;
import java.sql.BatchUpdateException;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A prepared statement. Its parameters are kept, and set on whichever connection runs it. */
class GuardedPreparedStatement extends ForwardingPreparedStatement {
  private final SqlText text;
  private final @Nullable Object keyRequest;
  private final List<Parameters> batch = new ArrayList<>();

  /** For questions about the text, since the statement that runs may have had something added. */
  private @Nullable DriverStatement described;

  GuardedPreparedStatement(
      GuardedConnection connection, DriverStatement driver, String sql, @Nullable Object keyRequest)
      throws SQLException {
    super(connection, driver);
    this.keyRequest = keyRequest;
    text = connection.text(sql, true);
  }

  @Override
  final String preparedSql() {
    return text.sql();
  }

  @Override
  final void checkTakesSql() throws SQLException {
    checkOpen();
    throw new SQLException("A prepared statement cannot be given other SQL", "42809");
  }

  @Override
  final void set(
      Object key, @Nullable Object value, boolean exact, long length, Parameters.Call call)
      throws SQLException {
    checkOpen();
    parameters.set(key, original(value), exact, length, call);
  }

  @Override
  public final void clearParameters() throws SQLException {
    checkOpen();
    parameters.clear();
  }

  private Results run(Method method, List<Parameters> values) throws SQLException {
    return run(new RoundTrip(driver, text, method, keyRequest, values));
  }

  @Override
  public final boolean execute() throws SQLException {
    return run(Method.EXECUTE, List.of(parameters)).rows() != null;
  }

  @Override
  public final ResultSet executeQuery() throws SQLException {
    run(Method.QUERY, List.of(parameters));
    return expectRows();
  }

  @Override
  public final int executeUpdate() throws SQLException {
    return (int) Math.min(Integer.MAX_VALUE, executeLargeUpdate());
  }

  @Override
  public final long executeLargeUpdate() throws SQLException {
    return expectCount(execute());
  }

  @Override
  public final void addBatch() throws SQLException {
    checkOpen();
    batch.add(parameters.copy());
  }

  @Override
  public final void clearBatch() throws SQLException {
    checkOpen();
    batch.clear();
  }

  @Override
  public final long[] executeLargeBatch() throws SQLException {
    List<Parameters> values = List.copyOf(batch);
    clearBatch();
    try {
      return values.isEmpty() ? new long[0] : run(Method.BATCH, values).batchCounts();
    } catch (BatchUpdateException e) {
      // Alone, the batch was one transaction, whatever the driver counted before it was rolled
      // back.
      throw connection.router().runsAlone()
          ? Batches.failure(e, Batches.allFailed(values.size()), e.getNextException())
          : e;
    }
  }

  @Override
  public final @Nullable ResultSetMetaData getMetaData() throws SQLException {
    return describe(PreparedStatement::getMetaData);
  }

  @Override
  public final ParameterMetaData getParameterMetaData() throws SQLException {
    return describe(PreparedStatement::getParameterMetaData);
  }

  private interface Question<T> {
    T ask(PreparedStatement statement) throws SQLException;
  }

  private <T> T describe(Question<T> question) throws SQLException {
    checkOpen();
    described = described != null ? described : driver.twin();
    Statement unchanged = described.on(connection.borrow(), text.sql(), List.of());
    try {
      return question.ask((PreparedStatement) unchanged);
    } catch (SQLException e) {
      throw connection.failed(e);
    }
  }

  @Override
  public final void close() {
    super.close();
    if (described != null) {
      described.close();
    }
  }
}
