package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Invocation;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.catalog.Dialect.Undo;
import io.tandem.sql.internal.catalog.PostgresLog;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.footprint.Arguments;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.Request;
import io.tandem.sql.internal.footprint.Request.Keys;
import io.tandem.sql.internal.footprint.Session;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One call of an {@code execute} method, and its results as the caller expects them, whatever
 * Tandem added to the statement.
 */
final class Run implements Invocation {
  static final String BATCH = "executeLargeBatch";

  private static final Pattern PLAIN_NAME =
      Pattern.compile(
          "(?i)(?!(user|(session|system)_user|localtime(stamp)?|current_(catalog|date|role|schema|time|timestamp|user))$)\\w+|\"\\w+\"|\\*");

  private final StatementHandle owner;
  private final SqlText text;
  private final String method;
  private final List<Parameters> batch;

  /** How the caller asked for generated keys: a flag, positions or names. Null if it did not. */
  private final @Nullable Object keyRequest;

  private @Nullable Access access;
  private @Nullable Statement statement;
  private @Nullable Lease lease;
  private @Nullable ResultSetHandle rows;
  private @Nullable ResultSetHandle keys;
  private long count;
  private long sample = UNKNOWN;
  private long[] counts = {};

  /** Whether the rows that Tandem asked for have been shown to the footprint, to count them. */
  private boolean counted;

  /** Whether the driver's statement may have further results that are the caller's. */
  private boolean mayHaveMore;

  Run(
      StatementHandle owner,
      SqlText text,
      String method,
      Object[] arguments,
      List<Parameters> batch) {
    this.owner = owner;
    this.text = text;
    this.method = method;
    this.batch = batch;
    Object[] asking = owner.prepared == null ? arguments : owner.creationArguments;
    keyRequest =
        asking.length != 2 || asking[1] == null || asking[1].equals(Statement.NO_GENERATED_KEYS)
            ? null
            : asking[1];
  }

  @Override
  public SqlText text() {
    return text;
  }

  @Override
  public Access footprint(Footprints footprints, Session session, boolean probesJoins)
      throws SQLException {
    access = footprints.of(new Request(text, batch, keyDecider(), probesJoins), session);
    return access;
  }

  @Override
  public Arguments arguments() {
    return batch.get(batch.size() - 1);
  }

  private Keys keyDecider() {
    if (owner.limitsResults || (keyRequest instanceof String[] names && !arePlain(names))) {
      return Keys.NOBODY;
    }
    return keyRequest != null
        ? Keys.CALLER
        : owner.isCallable() || isQuery() ? Keys.NOBODY : Keys.TANDEM;
  }

  /** A driver may put the names in the SQL unquoted, where one can be a function or expression. */
  private static boolean arePlain(String[] names) {
    return Arrays.stream(names)
        .allMatch(name -> name != null && PLAIN_NAME.matcher(name).matches());
  }

  private boolean takesSecondStatement() {
    return owner.connection.router.database.driver.takesSecondStatement();
  }

  private boolean isQuery() {
    return method.equals("executeQuery");
  }

  @Override
  public boolean streams() {
    return owner.fetchSize > 0;
  }

  @Override
  public boolean takesLockClause() {
    return !method.equals(BATCH) && !owner.isCallable();
  }

  /** With a second statement the driver gives generated keys as plain rows, and no update count. */
  @Override
  public boolean takesReceipt(Access access) {
    // A batch takes no second statement, but a batch of one can run as a plain execution.
    return (!method.equals(BATCH) || (batch.size() == 1 && !access.hasReturning))
        && !owner.isCallable()
        && !owner.limitsResults
        && (access.mayReturnRows || takesSecondStatement())
        && (keyRequest == null || (access.insertsOneRow && !mayScroll()));
  }

  /** A result set that can scroll or be updated goes back to its statement's text. */
  @Override
  public boolean takesSample() {
    return isQuery()
        && takesSecondStatement()
        && text.single()
        && !(owner.isCallable() || owner.limitsResults || streams())
        && owner.creationArguments.length == (owner.prepared == null ? 0 : 1);
  }

  @Override
  public long sample() {
    return sample;
  }

  private boolean mayScroll() {
    return owner.prepared == null
        && (owner.creationArguments.length > 0
            || !owner.connection.router.database.driver.splitsPlainText());
  }

  @Override
  public void run(Branch branch, Variant variant) throws SQLException {
    String receipt = variant.receiptColumns();
    String sql =
        receipt == null
            ? text.followedBy(
                variant.lockClause() + (variant.samples() ? "; SELECT " + PostgresLog.FLUSHED : ""))
            : text.followedBy(
                returnsReceipt(receipt)
                    ? returningClause(receipt, variant.returning())
                    : "; SELECT " + receipt);
    List<String> returning =
        receipt == null && keyDecider() == Keys.TANDEM && access != null && !access.hasReturning
            ? variant.returning()
            : List.of();
    if (!returning.isEmpty() && branch.database.dialect.returnsDeletedRows()) {
      // The driver may or may not quote the names, so the clause is Tandem's own.
      sql =
          text.followedBy(
              " RETURNING "
                  + returning.stream().map(TableName::quote).collect(Collectors.joining(", ")));
      returning = List.of("*");
    }
    branch.connection();
    Statement target =
        owner.prepared == null
            ? owner.on(branch.lease, null, List.of())
            : owner.on(branch.lease, sql, returning);
    statement = target;
    lease = branch.lease;
    rows = null;
    keys = null;
    count = -1;
    sample = UNKNOWN;
    counted = false;
    mayHaveMore = false;
    target.setFetchSize(variant.streams() ? owner.fetchSize : 0);

    if (variant.samples()) {
      runSampling(target, sql);
    } else if (!method.equals(BATCH)) {
      runOnce(target, sql, branch, receipt, returning);
    } else if (receipt == null) {
      runBatch((PreparedStatement) target);
    } else {
      try {
        runOnce(target, sql, branch, receipt, returning);
      } catch (SQLException e) {
        throw Batches.failure(e, Batches.allFailed(1), e);
      }
      counts = new long[] {count};
      count = -1;
    }
  }

  private void runOnce(
      Statement target, String sql, Branch branch, @Nullable String receipt, List<String> returning)
      throws SQLException {
    if (owner.prepared != null) {
      owner.bind((PreparedStatement) target, batch.get(0));
    }
    if (returnsReceipt(receipt)) {
      takeReturned(query(target, sql), branch);
      return;
    }
    if (isQuery() && receipt == null) {
      rows = wrap(query(target, sql));
      return;
    }
    takeResult(
        execute(target, sql, returning.isEmpty() ? keyRequest : returning.toArray(new String[0])));
    if (receipt == null) {
      mayHaveMore = true;
      return;
    }
    takeTrailer(target, branch::takeReceipt);
    if (rows != null && keyRequest != null) {
      keys = rows;
      count = rows.peek() ? 1 : 0;
      rows = null;
    }
  }

  private void runSampling(Statement target, String sql) throws SQLException {
    if (owner.prepared != null) {
      owner.bind((PreparedStatement) target, batch.get(0));
    }
    takeResult(execute(target, sql, null));
    takeTrailer(target, row -> sample = PostgresLog.flushed(row));
  }

  /** A second statement costs the server several times what a RETURNING clause does. */
  private boolean returnsReceipt(@Nullable String receipt) {
    return receipt != null && access != null && access.mayReturnRows;
  }

  private static String returningClause(String receipt, List<String> columns) {
    StringBuilder clause = new StringBuilder(" RETURNING ").append(receipt);
    columns.forEach(column -> clause.append(", ").append(TableName.quote(column)));
    return clause.toString();
  }

  private ResultSet query(Statement target, String sql) throws SQLException {
    return owner.prepared != null
        ? ((PreparedStatement) target).executeQuery()
        : target.executeQuery(sql);
  }

  private boolean execute(Statement target, String sql, @Nullable Object request)
      throws SQLException {
    if (owner.prepared != null) {
      return ((PreparedStatement) target).execute();
    } else if (request instanceof String[] names) {
      return target.execute(sql, names);
    } else if (request instanceof int[] positions) {
      return target.execute(sql, positions);
    }
    return request instanceof Integer flag ? target.execute(sql, flag) : target.execute(sql);
  }

  private void runBatch(PreparedStatement target) throws SQLException {
    target.clearBatch();
    for (Parameters parameters : batch) {
      owner.bind(target, parameters);
      target.addBatch();
    }
    counts = target.executeLargeBatch();
  }

  private void takeResult(boolean hasRows) throws SQLException {
    Statement target = Objects.requireNonNull(statement);
    rows = hasRows ? wrap(target.getResultSet()) : null;
    count = hasRows ? -1 : target.getLargeUpdateCount();
  }

  private interface RowTaker {
    void take(ResultSet row) throws SQLException;
  }

  /** Reads the row of a second statement of Tandem's own. */
  private static void takeTrailer(Statement target, RowTaker taker) throws SQLException {
    while (!target.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
      if (target.getLargeUpdateCount() == -1) {
        return;
      }
    }
    try (ResultSet row = target.getResultSet()) {
      if (row.next()) {
        taker.take(row);
      }
    }
  }

  /** Uses up the rows of Tandem's own RETURNING clause, which leaves the caller their count. */
  private void takeReturned(ResultSet returned, Branch branch) throws SQLException {
    Access footprint = Objects.requireNonNull(access);
    try (returned) {
      for (count = 0; returned.next(); count++) {
        if (count == 0) {
          branch.takeReceipt(returned);
        }
        show(returned, footprint, branch);
      }
    }
    counted = true;
    if (count == 0 && !footprint.firesTrigger) {
      branch.retractWrite();
    }
  }

  private ResultSetHandle wrap(ResultSet driverRows) {
    ResultSetHandle handle =
        new ResultSetHandle(owner.connection, owner, Objects.requireNonNull(lease), driverRows);
    handle.origin = text.kind() == Kind.QUERY ? this : null;
    return handle;
  }

  @Override
  public long changedRows() throws SQLException {
    if (owner.limitsResults && (keyRequest != null || rows != null)) {
      return UNKNOWN;
    }
    if (method.equals(BATCH)) {
      return Batches.total(counts);
    }
    if (rows == null) {
      return count;
    }
    // The rows of a RETURNING clause cannot be counted without using them up, beyond the first.
    if (text.kind() != Kind.WRITE || rows.rows.getType() != ResultSet.TYPE_FORWARD_ONLY) {
      return UNKNOWN;
    }
    return !rows.peek() ? 0 : rows.rows.isLast() ? 1 : UNKNOWN;
  }

  @Override
  public boolean addReturnedRows(Access access, Session session) throws SQLException {
    if (counted) {
      return true;
    }
    long changed = changedRows();
    if (owner.limitsResults || (rows == null ? changed == UNKNOWN : text.kind() != Kind.WRITE)) {
      return false;
    }
    ResultSetHandle returned = rows != null ? rows : generatedKeys();
    Consumer<ResultSet> viewer = row -> show(row, access, session);
    if (rows == null && keyRequest == null) {
      return returned.useUp(viewer) == changed;
    }
    Optional<Undo> rewind = returned.rewinding(rows == null);
    if (rewind.isEmpty()) {
      boolean isOnlyRow = changed == 1 && returned.peek();
      if (isOnlyRow) {
        viewer.accept(returned.rows);
      }
      return isOnlyRow;
    }
    long seen = returned.useUp(viewer);
    if (seen > 0) {
      rewind.get().run();
    }
    // A RETURNING clause of the caller's own gives no count, and a row for each change.
    return rows != null || seen == changed;
  }

  /** A value that cannot be read as a key is no reason to fail a write that has happened. */
  private static void show(ResultSet row, Access access, Session session) {
    try {
      access.addReturned(row, session);
    } catch (SQLException unreadable) {
      access.widenPending();
    }
  }

  @Override
  public void adopt(Statement probe) throws SQLException {
    owner.adopt(probe);
  }

  @Override
  public void cancel() {
    owner.cancel();
  }

  // What the caller sees

  /** The return value of the {@code execute} method. */
  @Nullable Object value() throws SQLException {
    if (method.equals("execute") || method.equals(BATCH)) {
      return rows != null;
    }
    if (isQuery() != (rows != null)) {
      throw new SQLException(
          isQuery()
              ? "The statement ran, and returned no rows"
              : "The statement ran, and returned rows instead of a count",
          isQuery() ? "02000" : "0100E");
    }
    return switch (method) {
      case "executeQuery" -> resultSet();
      case "executeUpdate" -> (Object) (int) Math.min(Integer.MAX_VALUE, Math.max(0, count));
      default -> (Object) Math.max(0, count);
    };
  }

  long[] batchCounts() {
    return counts;
  }

  @Nullable ResultSet resultSet() {
    return rows == null ? null : rows.proxy;
  }

  long updateCount() {
    return count;
  }

  boolean moreResults(int whatOfCurrent) throws SQLException {
    if (mayHaveMore) {
      takeResult(Objects.requireNonNull(statement).getMoreResults(whatOfCurrent));
      return rows != null;
    }
    if (rows != null && whatOfCurrent != Statement.KEEP_CURRENT_RESULT) {
      rows.rows.close();
    }
    rows = null;
    count = -1;
    return false;
  }

  ResultSetHandle generatedKeys() throws SQLException {
    if (keys == null) {
      keys = wrap(Objects.requireNonNull(statement).getGeneratedKeys());
    }
    return keys;
  }
}
