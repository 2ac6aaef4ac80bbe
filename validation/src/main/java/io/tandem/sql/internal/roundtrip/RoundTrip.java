package io.tandem.sql.internal.roundtrip;

import static io.tandem.sql.internal.plan.StatementTrait.FIRES_TRIGGER;
import static io.tandem.sql.internal.plan.StatementTrait.HAS_RETURNING;
import static io.tandem.sql.internal.plan.StatementTrait.INSERTS_ONE_ROW;
import static io.tandem.sql.internal.plan.StatementTrait.MAY_RETURN_ROWS;
import static io.tandem.sql.internal.plan.StatementTrait.SETS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.WRITES_REGARDLESS;
import static io.tandem.sql.internal.text.TextTrait.CHANGES_SESSION;

import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.Dialect.Undo;
import io.tandem.sql.internal.dialect.DriverTraits;
import io.tandem.sql.internal.footprint.BindRequest;
import io.tandem.sql.internal.footprint.BindRequest.Keys;
import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.protocol.Invocation;
import io.tandem.sql.internal.roundtrip.DriverStatement.Form;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One call of an {@code execute} method. It puts the user's statement together with those of
 * Tandem's additions that fit, sends them, and takes the results apart again.
 */
public final class RoundTrip implements Invocation {
  /** A driver may put the names of keys in the SQL unquoted, where others could be expressions. */
  private static final Pattern PLAIN_NAME =
      Pattern.compile(
          "(?i)(?!(user|(session|system)_user|localtime(stamp)?|current_(catalog|date|role|schema|time|timestamp|user))$)\\w+|\"\\w+\"|\\*");

  /** Which of the {@code execute} methods it is. */
  public enum Method {
    EXECUTE,
    QUERY,
    BATCH
  }

  /** What goes along with the user's statement, beside a lock clause. */
  private enum Rider {
    NOTHING,
    /** The written rows' key columns, as generated keys. */
    KEYS,
    /**
     * A RETURNING clause with the receipt and those columns. It is cheaper than a second statement.
     */
    RETURNED_RECEIPT,
    /**
     * A second statement. With one, the driver gives generated keys as plain rows, and no count.
     */
    TRAILING_RECEIPT,
    TRAILING_POSITION
  }

  private final DriverStatement statement;
  private final SqlText text;
  private final Method method;
  private final List<Parameters> batch;

  /** How the caller asked for generated keys: a flag, positions or names. Null if it did not. */
  private final @Nullable Object keyRequest;

  private @Nullable Results results;
  private boolean calledSetter;

  public RoundTrip(
      DriverStatement statement,
      SqlText text,
      Method method,
      @Nullable Object keyRequest,
      List<Parameters> batch) {
    this.statement = statement;
    this.text = text;
    this.method = method;
    this.batch = batch;
    this.keyRequest =
        keyRequest instanceof Integer flag && flag == Statement.NO_GENERATED_KEYS
            ? null
            : keyRequest;
  }

  @Override
  public SqlText text() {
    return text;
  }

  @Override
  public BoundFootprint footprint(
      Footprints footprints, BindingSession session, boolean probesJoins) throws SQLException {
    return footprints.of(new BindRequest(text, batch, keyDecider(), probesJoins), session);
  }

  private Keys keyDecider() {
    if (statement.limitsResults()
        || (keyRequest instanceof String[] names
            && !Arrays.stream(names)
                .allMatch(name -> name != null && PLAIN_NAME.matcher(name).matches()))) {
      return Keys.NOBODY;
    }
    return keyRequest != null
        ? Keys.CALLER
        : statement.form == Form.CALLABLE || method == Method.QUERY ? Keys.NOBODY : Keys.TANDEM;
  }

  @Override
  public boolean streams() {
    return statement.fetchSize() > 0;
  }

  @Override
  public boolean takesLockClause() {
    return method != Method.BATCH && statement.form != Form.CALLABLE;
  }

  @Override
  public boolean calledSetter() {
    return calledSetter;
  }

  @Override
  public void adopt(Statement probe) throws SQLException {
    statement.adopt(probe);
  }

  @Override
  public void cancel() {
    statement.cancel();
  }

  /** What the last run returned. */
  public Results results() {
    return Objects.requireNonNull(results);
  }

  // Putting it together

  private Rider choose(Branch branch, BoundFootprint footprint, boolean wantsPosition) {
    DriverTraits driver = branch.database().pool().driver();
    boolean hasRoom =
        text.single() && statement.form != Form.CALLABLE && !statement.limitsResults();
    if (footprint.isReadOnly()) {
      // A result set that can scroll or be updated goes back to its statement's text.
      boolean plainRows =
          method == Method.QUERY && keyRequest == null && !statement.choosesCursor && !streams();
      return wantsPosition && hasRoom && plainRows && driver.takesSecondStatement()
          ? Rider.TRAILING_POSITION
          : Rider.NOTHING;
    }
    // A batch takes no second statement, but a batch of one can run as a plain execution.
    boolean runsOnce =
        method != Method.BATCH || (batch.size() == 1 && !footprint.has(HAS_RETURNING));
    if (hasRoom
        && runsOnce
        && !footprint.has(WRITES_REGARDLESS)
        && branch.writes().receiptColumns().isPresent()) {
      if (footprint.has(MAY_RETURN_ROWS)) {
        return Rider.RETURNED_RECEIPT;
      }
      boolean keysSurvive =
          keyRequest == null
              || (footprint.has(INSERTS_ONE_ROW)
                  && (statement.form != Form.PLAIN
                      || (driver.splitsPlainText() && !statement.choosesCursor)));
      if (keysSurvive && driver.takesSecondStatement()) {
        return Rider.TRAILING_RECEIPT;
      }
    }
    return keyDecider() == Keys.TANDEM
            && !footprint.has(HAS_RETURNING)
            && !footprint.wantedColumns().isEmpty()
        ? Rider.KEYS
        : Rider.NOTHING;
  }

  @Override
  public Reply send(Branch branch, Additions additions) throws SQLException {
    BoundFootprint footprint = additions.footprint();
    calledSetter =
        footprint != null
            && footprint.has(SETS_IN_ROUTINES)
            && !text.has(CHANGES_SESSION)
            && (text.kind() == Kind.QUERY || text.kind() == Kind.CALL);
    Rider rider =
        footprint == null ? Rider.NOTHING : choose(branch, footprint, additions.wantsPosition());
    Dialect dialect = branch.database().dialect();
    List<String> columns = footprint == null ? List.of() : footprint.wantedColumns();
    Suffix suffix = new Suffix(additions.lockClause(), rider, columns);
    boolean unchanged =
        (rider == Rider.NOTHING && additions.lockClause().isEmpty())
            || (rider == Rider.KEYS && !dialect.hasReturningClause());
    String sql = unchanged ? text.sql() : text.followedBy(suffix, () -> suffix.sql(dialect));
    List<String> keys =
        rider != Rider.KEYS ? List.of() : dialect.hasReturningClause() ? List.of("*") : columns;

    branch.connection();
    Statement target = statement.on(branch.lease(), sql, keys);
    target.setFetchSize(additions.streams() ? statement.fetchSize() : 0);
    Results reply = new Results(target, branch.lease());
    results = reply;
    OptionalLong position = OptionalLong.empty();
    if (method != Method.BATCH) {
      position = runOnce(target, sql, keys, rider, branch, footprint);
    } else if (rider == Rider.NOTHING || rider == Rider.KEYS) {
      runBatch((PreparedStatement) target);
    } else {
      try {
        runOnce(target, sql, keys, rider, branch, footprint);
      } catch (SQLException e) {
        throw Batches.failure(e, Batches.allFailed(1), e);
      }
      reply.batchCounts = new long[] {reply.count};
      reply.count = -1;
    }
    if (footprint == null || footprint.isReadOnly()) {
      return new Reply(0, position);
    }
    long changed = changedRows();
    if (rider != Rider.RETURNED_RECEIPT
        && !columns.isEmpty()
        && (changed != 0 || footprint.has(WRITES_REGARDLESS))
        && !showReturnedRows(changed, footprint, branch)) {
      footprint.widenPending();
    }
    return new Reply(changed, position);
  }

  /** What follows the user's last token. */
  private record Suffix(String lockClause, Rider rider, List<String> columns) {
    String sql(Dialect dialect) {
      String receipt = dialect.receiptColumns().orElse("");
      // Tandem writes the clause wherever it can, since a driver may or may not quote the names.
      return lockClause
          + switch (rider) {
            case NOTHING -> "";
            case KEYS -> dialect.hasReturningClause() ? returning(Stream.empty()) : "";
            case RETURNED_RECEIPT -> returning(Stream.of(receipt));
            case TRAILING_RECEIPT -> "; SELECT " + receipt;
            case TRAILING_POSITION -> "; SELECT " + dialect.sharedLog().positionColumn();
          };
    }

    private String returning(Stream<String> first) {
      return Stream.concat(first, columns.stream().map(TableName::quote))
          .collect(Collectors.joining(", ", " RETURNING ", ""));
    }
  }

  // Sending it

  private OptionalLong runOnce(
      Statement target,
      String sql,
      List<String> keys,
      Rider rider,
      Branch branch,
      @Nullable BoundFootprint footprint)
      throws SQLException {
    Results reply = results();
    if (statement.form != Form.PLAIN) {
      statement.bind((PreparedStatement) target, batch.get(0));
    }
    if (rider == Rider.RETURNED_RECEIPT) {
      takeReturned(query(target, sql), Objects.requireNonNull(footprint), branch);
    } else if (rider == Rider.NOTHING && method == Method.QUERY) {
      reply.rows = new Cursor(query(target, sql));
    } else {
      reply.take(execute(target, sql, keys.isEmpty() ? keyRequest : keys.toArray(new String[0])));
      reply.mayHaveMore = rider == Rider.NOTHING || rider == Rider.KEYS;
      if (!reply.mayHaveMore) {
        return takeTrailer(target, rider, branch);
      }
    }
    return OptionalLong.empty();
  }

  private ResultSet query(Statement target, String sql) throws SQLException {
    return statement.form == Form.PLAIN
        ? target.executeQuery(sql)
        : ((PreparedStatement) target).executeQuery();
  }

  private boolean execute(Statement target, String sql, @Nullable Object keys) throws SQLException {
    if (statement.form != Form.PLAIN) {
      return ((PreparedStatement) target).execute();
    } else if (keys instanceof String[] names) {
      return target.execute(sql, names);
    } else if (keys instanceof int[] positions) {
      return target.execute(sql, positions);
    }
    return keys instanceof Integer flag ? target.execute(sql, flag) : target.execute(sql);
  }

  private void runBatch(PreparedStatement target) throws SQLException {
    target.clearBatch();
    for (Parameters parameters : batch) {
      statement.bind(target, parameters);
      target.addBatch();
    }
    results().batchCounts = target.executeLargeBatch();
  }

  // Taking it apart

  /** Reads the row of Tandem's own second statement. */
  private OptionalLong takeTrailer(Statement target, Rider rider, Branch branch)
      throws SQLException {
    while (!target.getMoreResults(Statement.KEEP_CURRENT_RESULT)) {
      if (target.getLargeUpdateCount() == -1) {
        return OptionalLong.empty();
      }
    }
    try (ResultSet row = target.getResultSet()) {
      row.next();
      if (rider == Rider.TRAILING_POSITION) {
        return OptionalLong.of(branch.database().dialect().sharedLog().position(row));
      }
      branch.writes().takeReceipt(row);
    }
    Results reply = results();
    if (reply.rows != null && keyRequest != null) {
      reply.keys = reply.rows;
      reply.count = reply.rows.peek() ? 1 : 0;
      reply.rows = null;
    }
    return OptionalLong.empty();
  }

  /** Uses up the rows of Tandem's own RETURNING clause, which leaves the caller their count. */
  private void takeReturned(ResultSet returned, BoundFootprint footprint, Branch branch)
      throws SQLException {
    long count = 0;
    try (returned) {
      for (; returned.next(); count++) {
        if (count == 0) {
          branch.writes().takeReceipt(returned);
        }
        show(returned, footprint, branch);
      }
    }
    results().count = count;
    if (count == 0 && !footprint.has(FIRES_TRIGGER)) {
      branch.writes().retractWrite();
    }
  }

  /** How many rows it changed, or -1 if that is not known. */
  private long changedRows() throws SQLException {
    Cursor rows = results().rows;
    if (statement.limitsResults() && (keyRequest != null || rows != null)) {
      return -1;
    }
    if (rows == null) {
      return method == Method.BATCH ? Batches.total(results().batchCounts) : results().count;
    }
    // The rows of a RETURNING clause cannot be counted without using them up, beyond the first.
    if (text.kind() != Kind.WRITE || rows.scrolls()) {
      return -1;
    }
    return !rows.peek() ? 0 : rows.rows().isLast() ? 1 : -1;
  }

  /** Shows each row that it wrote to the footprint, or returns false if it cannot. */
  private boolean showReturnedRows(long changed, BoundFootprint footprint, Branch branch)
      throws SQLException {
    Cursor rows = results().rows;
    if (statement.limitsResults() || (rows == null ? changed < 0 : text.kind() != Kind.WRITE)) {
      return false;
    }
    Cursor returned = rows != null ? rows : results().generatedKeys();
    Consumer<ResultSet> viewer = row -> show(row, footprint, branch);
    if (rows == null && keyRequest == null) {
      return returned.useUp(viewer) == changed;
    }
    // The rows are the caller's, who must find them unread.
    Optional<Undo> rewind =
        returned.scrolls()
            ? Optional.of(returned.rows()::beforeFirst)
            : branch.database().dialect().rewinding(returned.rows(), rows == null);
    if (rewind.isEmpty()) {
      boolean isOnlyRow = changed == 1 && returned.peek();
      if (isOnlyRow) {
        viewer.accept(returned.rows());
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
  private static void show(ResultSet row, BoundFootprint footprint, BindingSession session) {
    try {
      footprint.addReturned(row, session);
    } catch (SQLException unreadable) {
      footprint.widenPending();
    }
  }
}
