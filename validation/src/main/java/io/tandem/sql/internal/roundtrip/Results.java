package io.tandem.sql.internal.roundtrip;

import io.tandem.sql.internal.pool.Lease;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** What one execution returned, as its caller expects it, whatever Tandem added. */
public final class Results {
  private final Statement source;
  private final Lease lease;
  @Nullable Cursor rows;
  @Nullable Cursor keys;
  long count = -1;
  long[] batchCounts = {};

  /** Whether the driver's statement may have further results that are the caller's. */
  boolean mayHaveMore;

  Results(Statement source, Lease lease) {
    this.source = source;
    this.lease = lease;
  }

  /** Takes the result that the driver's statement is at. */
  void take(boolean hasRows) throws SQLException {
    rows = hasRows ? new Cursor(source.getResultSet()) : null;
    count = hasRows ? -1 : source.getLargeUpdateCount();
  }

  public Lease lease() {
    return lease;
  }

  public @Nullable Cursor rows() {
    return rows;
  }

  public long updateCount() {
    return count;
  }

  public long[] batchCounts() {
    return batchCounts;
  }

  public Cursor generatedKeys() throws SQLException {
    if (keys == null) {
      keys = new Cursor(source.getGeneratedKeys());
    }
    return keys;
  }

  /** As {@link Statement#getMoreResults(int)}. */
  public boolean next(int whatOfCurrent) throws SQLException {
    if (mayHaveMore) {
      take(source.getMoreResults(whatOfCurrent));
      return rows != null;
    }
    if (rows != null && whatOfCurrent != Statement.KEEP_CURRENT_RESULT) {
      rows.rows().close();
    }
    rows = null;
    count = -1;
    return false;
  }
}
