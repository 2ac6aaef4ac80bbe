package io.tandem.sql.internal;

import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.footprint.Arguments;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.Session;
import io.tandem.sql.internal.text.SqlText;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A JDBC call that runs SQL, as {@link Execution} sees it. It can be run more than once. */
public interface Invocation {
  /** For {@link #changedRows} and {@link #sample}. */
  long UNKNOWN = -1;

  SqlText text();

  default Arguments arguments() {
    return position -> null;
  }

  Access footprint(Footprints footprints, Session session, boolean probesJoins) throws SQLException;

  /** Whether its rows are to be fetched a few at a time, which needs an open transaction. */
  default boolean streams() {
    return false;
  }

  default boolean takesLockClause() {
    return false;
  }

  /** Whether a second statement can go along without the caller noticing. */
  default boolean takesReceipt(Access access) {
    return false;
  }

  /** Whether it is a query whose rows would not show a second one sent with it. */
  default boolean takesSample() {
    return false;
  }

  /** How far the log was flushed after the last run, if that asked. Otherwise {@link #UNKNOWN}. */
  default long sample() {
    return UNKNOWN;
  }

  void run(Branch branch, Variant variant) throws SQLException;

  /** How many rows the last run changed. */
  default long changedRows() throws SQLException {
    return UNKNOWN;
  }

  /** Shows each row that the last run wrote to the footprint, or returns false if it cannot. */
  default boolean addReturnedRows(Access access, Session session) throws SQLException {
    return false;
  }

  /** Extends its timeout and {@link #cancel} to a query that may wait for a lock in its place. */
  default void adopt(Statement probe) throws SQLException {}

  /** Called on another thread. */
  default void cancel() {}

  /**
   * How to run it this time.
   *
   * @param returning columns to ask for as generated keys, unless the caller has asked for its own
   * @param receiptColumns to fetch in the same round trip, for the branch
   * @param samples whether to fetch the {@link #sample} in the same round trip
   */
  record Variant(
      String lockClause,
      List<String> returning,
      @Nullable String receiptColumns,
      boolean streams,
      boolean samples) {
    static final Variant PLAIN = new Variant("", List.of(), null, false, false);
  }
}
