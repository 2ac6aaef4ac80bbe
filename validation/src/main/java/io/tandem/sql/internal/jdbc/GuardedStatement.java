package io.tandem.sql.internal.jdbc;

import static io.tandem.sql.internal.text.TextTrait.SURELY_WRITES;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.roundtrip.Batches;
import io.tandem.sql.internal.roundtrip.Cursor;
import io.tandem.sql.internal.roundtrip.DriverStatement;
import io.tandem.sql.internal.roundtrip.Parameters;
import io.tandem.sql.internal.roundtrip.Results;
import io.tandem.sql.internal.roundtrip.RoundTrip;
import io.tandem.sql.internal.roundtrip.RoundTrip.Method;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A plain statement, and the base of the others. */
class GuardedStatement extends ForwardingStatement {
  final GuardedConnection connection;
  final DriverStatement driver;
  final Parameters parameters = new Parameters();
  private final List<String> textBatch = new ArrayList<>();

  private @Nullable Results results;
  private @Nullable SqlText query;
  private @Nullable GuardedResultSet rows;
  private @Nullable GuardedResultSet keys;
  private boolean closeOnCompletion;
  private boolean closed;

  GuardedStatement(GuardedConnection connection, DriverStatement driver) {
    this.connection = connection;
    this.driver = driver;
  }

  // Forwarding

  @Override
  final GuardedConnection connection() {
    return connection;
  }

  @Override
  final Lease lease() {
    Lease own = driver.lease();
    return own != null ? own : connection.lease();
  }

  /** The statement that last ran, or else one made for the purpose. */
  @Override
  final Statement target() throws SQLException {
    checkOpen();
    return driver.lease() != null
        ? driver.current()
        : driver.on(connection.borrow(), preparedSql(), List.of());
  }

  String preparedSql() {
    return "";
  }

  @Override
  final void configure(String name, DriverStatement.Setting setting) throws SQLException {
    checkOpen();
    driver.configure(name, setting);
  }

  final void checkOpen() throws SQLException {
    if (closed) {
      throw new SQLException("This statement is closed", "HY010");
    }
  }

  // Settings

  private long notNegative(String setter, long value) throws SQLException {
    checkOpen();
    if (value < 0) {
      throw new SQLException(setter + " cannot take a negative value", "HY024");
    }
    return value;
  }

  @Override
  public final void setFetchSize(int size) throws SQLException {
    driver.setFetchSize((int) notNegative("setFetchSize", size));
  }

  @Override
  public final int getFetchSize() throws SQLException {
    checkOpen();
    return driver.fetchSize();
  }

  @Override
  public final void setQueryTimeout(int seconds) throws SQLException {
    driver.noteQueryTimeout((int) notNegative("setQueryTimeout", seconds));
    super.setQueryTimeout(seconds);
  }

  @Override
  public final void setMaxRows(int max) throws SQLException {
    driver.noteLimit(notNegative("setMaxRows", max));
    super.setMaxRows(max);
  }

  @Override
  public final void setLargeMaxRows(long max) throws SQLException {
    driver.noteLimit(notNegative("setLargeMaxRows", max));
    super.setLargeMaxRows(max);
  }

  @Override
  public final void setMaxFieldSize(int max) throws SQLException {
    driver.noteLimit(notNegative("setMaxFieldSize", max));
    super.setMaxFieldSize(max);
  }

  // Running

  /** Throws unless this kind of statement takes SQL with each call. */
  void checkTakesSql() throws SQLException {
    checkOpen();
  }

  @Override
  final boolean run(String sql, @Nullable Object keyRequest) throws SQLException {
    return runText(sql, Method.EXECUTE, keyRequest).rows() != null;
  }

  @Override
  public final ResultSet executeQuery(String sql) throws SQLException {
    runText(sql, Method.QUERY, null);
    return expectRows();
  }

  private Results runText(String sql, Method method, @Nullable Object keyRequest)
      throws SQLException {
    checkTakesSql();
    return run(
        new RoundTrip(
            driver, connection.text(sql, false), method, keyRequest, List.of(parameters)));
  }

  final Results run(RoundTrip trip) throws SQLException {
    checkOpen();
    SqlText text = trip.text();
    if (text.has(SURELY_WRITES)) {
      connection.checkWritable();
    }
    results = null;
    rows = null;
    keys = null;
    try {
      connection.router().execute(trip, parameters, true);
    } catch (SQLException | RuntimeException e) {
      // What a rejected run returned must not be reachable, through out parameters or otherwise.
      driver.close();
      throw e;
    }
    query = text.kind() == Kind.QUERY ? text : null;
    results = trip.results();
    return results;
  }

  final ResultSet expectRows() throws SQLException {
    ResultSet found = getResultSet();
    if (found == null) {
      throw new SQLException("The statement ran, and returned no rows", "02000");
    }
    return found;
  }

  @Override
  final long expectCount(boolean hasRows) throws SQLException {
    if (hasRows) {
      throw new SQLException("The statement ran, and returned rows instead of a count", "0100E");
    }
    return Math.max(0, getLargeUpdateCount());
  }

  @Override
  public final void cancel() {
    driver.cancel();
  }

  // Batches

  @Override
  public final void addBatch(String sql) throws SQLException {
    checkTakesSql();
    textBatch.add(sql);
  }

  @Override
  public void clearBatch() throws SQLException {
    checkOpen();
    textBatch.clear();
  }

  @Override
  public final int[] executeBatch() throws SQLException {
    return Batches.narrowed(executeLargeBatch());
  }

  /** One at a time, since each has a footprint of its own and may change what the next one's is. */
  @Override
  public long[] executeLargeBatch() throws SQLException {
    List<String> batch = new ArrayList<>(textBatch);
    clearBatch();
    long[] counts = new long[batch.size()];
    for (int i = 0; i < counts.length; i++) {
      try {
        long count = runText(batch.get(i), Method.EXECUTE, null).updateCount();
        counts[i] = count < 0 ? SUCCESS_NO_INFO : count;
      } catch (SQLTransactionRollbackException e) {
        throw e;
      } catch (SQLException e) {
        throw Batches.failure(e, Arrays.copyOf(counts, i), null);
      }
    }
    return counts;
  }

  // Results

  @Override
  public final @Nullable ResultSet getResultSet() throws SQLException {
    checkOpen();
    Cursor cursor = results == null ? null : results.rows();
    if (rows == null && results != null && cursor != null) {
      rows = new GuardedResultSet(connection, this, results.lease(), cursor, query);
    }
    return rows;
  }

  @Override
  public final int getUpdateCount() throws SQLException {
    return (int) Math.min(Integer.MAX_VALUE, getLargeUpdateCount());
  }

  @Override
  public final long getLargeUpdateCount() throws SQLException {
    checkOpen();
    return results == null ? -1 : results.updateCount();
  }

  @Override
  public final boolean getMoreResults() throws SQLException {
    return getMoreResults(CLOSE_CURRENT_RESULT);
  }

  @Override
  public final boolean getMoreResults(int current) throws SQLException {
    checkOpen();
    rows = null;
    return results != null && results.next(current);
  }

  @Override
  public final ResultSet getGeneratedKeys() throws SQLException {
    checkOpen();
    if (results == null) {
      return super.getGeneratedKeys();
    }
    if (keys == null) {
      keys =
          new GuardedResultSet(connection, this, results.lease(), results.generatedKeys(), query);
    }
    return keys;
  }

  @Override
  public final @Nullable SQLWarning getWarnings() throws SQLException {
    checkOpen();
    return driver.lease() == null ? null : super.getWarnings();
  }

  @Override
  public final Connection getConnection() throws SQLException {
    checkOpen();
    return connection;
  }

  // Closing

  @Override
  public final void closeOnCompletion() throws SQLException {
    checkOpen();
    closeOnCompletion = true;
  }

  @Override
  public final boolean isCloseOnCompletion() throws SQLException {
    checkOpen();
    return closeOnCompletion;
  }

  final void resultClosed() {
    if (closeOnCompletion) {
      close();
    }
  }

  @Override
  public final boolean isClosed() {
    return closed;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      connection.forget(this);
      driver.close();
    }
  }
}
