package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.protocol.Invocation;
import io.tandem.sql.internal.roundtrip.Cursor;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Enlistment;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLNonTransientException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A result set. Its rows were validated when its statement ran; changes through it are writes. */
final class GuardedResultSet extends ForwardingResultSet {
  private final GuardedConnection connection;
  private final @Nullable GuardedStatement statement;
  private final Lease lease;
  private final Cursor cursor;
  private final ResultSet rows;

  /** The query behind it, if it is a query's. */
  private final @Nullable SqlText query;

  GuardedResultSet(
      GuardedConnection connection,
      @Nullable GuardedStatement statement,
      Lease lease,
      Cursor cursor,
      @Nullable SqlText query) {
    this.connection = connection;
    this.statement = statement;
    this.lease = lease;
    this.cursor = cursor;
    this.query = query;
    rows = cursor.rows();
  }

  @Override
  GuardedConnection connection() {
    return connection;
  }

  @Override
  Lease lease() {
    return lease;
  }

  @Override
  ResultSet target() {
    return rows;
  }

  @Override
  public @Nullable Statement getStatement() {
    return statement;
  }

  @Override
  public boolean next() throws SQLException {
    try {
      return cursor.next();
    } catch (SQLException e) {
      throw failed(e);
    }
  }

  @Override
  public boolean isBeforeFirst() throws SQLException {
    return cursor.isPeeked() || super.isBeforeFirst();
  }

  @Override
  public boolean isFirst() throws SQLException {
    return !cursor.isPeeked() && super.isFirst();
  }

  @Override
  public boolean isLast() throws SQLException {
    return !cursor.isPeeked() && super.isLast();
  }

  @Override
  public int getRow() throws SQLException {
    return cursor.isPeeked() ? 0 : super.getRow();
  }

  @Override
  public void close() throws SQLException {
    rows.close();
    if (statement != null) {
      statement.resultClosed();
    }
  }

  @Override
  public void insertRow() throws SQLException {
    runGuarded(rows::insertRow, true);
  }

  @Override
  public void updateRow() throws SQLException {
    runGuarded(rows::updateRow, true);
  }

  @Override
  public void deleteRow() throws SQLException {
    runGuarded(rows::deleteRow, true);
  }

  @Override
  public void refreshRow() throws SQLException {
    runGuarded(rows::refreshRow, false);
  }

  private void runGuarded(Enlistment.Work call, boolean writes) throws SQLException {
    if (writes) {
      connection.checkWritable();
    }
    SqlText origin = query;
    if (origin == null) {
      throw new SQLFeatureNotSupportedException(
          "Only a query's own result set can be updated", "0A000");
    }
    SqlText text = writes ? origin.asWrite() : origin;
    connection
        .router()
        .execute(
            new Invocation() {
              @Override
              public SqlText text() {
                return text;
              }

              @Override
              public BoundFootprint footprint(
                  Footprints footprints, BindingSession session, boolean probesJoins)
                  throws SQLException {
                return footprints.ofRowAccess(origin, writes, session);
              }

              @Override
              public Reply send(Branch branch, Additions additions) throws SQLException {
                if (branch.lease() != lease) {
                  throw new SQLNonTransientException(
                      "This result set was opened outside the transaction, on another connection",
                      "25000");
                }
                branch.connection();
                call.run();
                return Reply.UNKNOWN;
              }
            },
            position -> null,
            !writes);
  }
}
