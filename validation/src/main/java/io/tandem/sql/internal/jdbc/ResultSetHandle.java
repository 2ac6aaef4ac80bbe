package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Invocation;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.catalog.Dialect.Undo;
import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.Session;
import io.tandem.sql.internal.text.SqlText;
import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLNonTransientException;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A result set. Its rows were validated when its statement ran; changes through it are writes. */
final class ResultSetHandle extends Handle {
  final ResultSet proxy = newProxy(ResultSet.class);
  final ResultSet rows;

  private final ConnectionHandle connection;
  private final @Nullable StatementHandle statement;
  private final Lease lease;

  /** The query behind it, if it is a query's. */
  @Nullable Run origin;

  /** Whether Tandem has moved to the first row, and the user has yet to. */
  private boolean peeked;

  ResultSetHandle(
      ConnectionHandle connection,
      @Nullable StatementHandle statement,
      Lease lease,
      ResultSet rows) {
    this.connection = connection;
    this.statement = statement;
    this.lease = lease;
    this.rows = rows;
  }

  /** Moves to the first row without the user noticing. */
  boolean peek() throws SQLException {
    peeked = peeked || rows.next();
    return peeked;
  }

  /** Goes past the last row, and returns how many there were. */
  long useUp(Consumer<ResultSet> viewer) throws SQLException {
    long seen = 0;
    for (boolean more = peek(); more; more = rows.next()) {
      viewer.accept(rows);
      seen++;
    }
    peeked = false;
    return seen;
  }

  /** How to give the user the rows of a write after {@link #useUp}, if there is a way. */
  Optional<Undo> rewinding(boolean areGeneratedKeys) throws SQLException {
    return rows.getType() == ResultSet.TYPE_FORWARD_ONLY
        ? connection.router.database.dialect.rewinding(rows, areGeneratedKeys)
        : Optional.of(rows::beforeFirst);
  }

  @Override
  @Nullable Object handle(Method method, Object[] arguments) throws SQLException {
    switch (method.getName()) {
      case "getStatement" -> {
        return statement == null ? null : statement.proxy;
      }
      case "insertRow", "updateRow", "deleteRow" -> {
        connection.checkWritable();
        runGuarded(method, true);
        return null;
      }
      case "refreshRow" -> {
        runGuarded(method, false);
        return null;
      }
      case "close" -> {
        rows.close();
        if (statement != null) {
          statement.resultClosed();
        }
        return null;
      }
      case "updateArray", "updateObject", "updateBlob", "updateClob", "updateNClob" ->
          arguments[1] = original(arguments[1]);
      default -> {}
    }
    return peeked
        ? beforeFirstRow(method, arguments)
        : ValueHandle.call(connection, lease, rows, method, arguments);
  }

  @SuppressWarnings("NullAway") // A proxy's arguments may be null.
  private static Object original(Object value) {
    return ValueHandle.original(value);
  }

  private @Nullable Object beforeFirstRow(Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "next" -> {
        peeked = false;
        yield true;
      }
      case "isBeforeFirst" -> true;
      case "isFirst", "isLast" -> false;
      case "getRow" -> 0;
      default -> ValueHandle.call(connection, lease, rows, method, arguments);
    };
  }

  private void runGuarded(Method method, boolean writes) throws SQLException {
    Run query = origin;
    if (query == null) {
      throw new SQLFeatureNotSupportedException(
          "Only a query's own result set can be updated", "0A000");
    }
    SqlText text = writes ? query.text().asWrite() : query.text();
    connection.router.execute(
        new Invocation() {
          @Override
          public SqlText text() {
            return text;
          }

          @Override
          public Access footprint(Footprints footprints, Session session, boolean probesJoins)
              throws SQLException {
            return footprints.ofRowAccess(query.text(), writes, session);
          }

          @Override
          public void run(Branch branch, Variant variant) throws SQLException {
            if (branch.lease != lease) {
              throw new SQLNonTransientException(
                  "This result set was opened outside the transaction, on another connection",
                  "25000");
            }
            branch.connection();
            forward(rows, method, new Object[0]);
          }
        },
        !writes);
  }
}
