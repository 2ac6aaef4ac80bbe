package io.tandem.sql.internal.protocol;

import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.RunningStatement;
import java.sql.SQLException;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** A JDBC call that runs SQL, as a guard sees it. It can be sent more than once. */
public interface Invocation extends RunningStatement {
  BoundFootprint footprint(Footprints footprints, BindingSession session, boolean probesJoins)
      throws SQLException;

  /** Whether its caller wants the rows a few at a time, which needs an open transaction. */
  default boolean streams() {
    return false;
  }

  default boolean takesLockClause() {
    return false;
  }

  /** Whether it has called a routine that may change the session's settings. */
  default boolean calledSetter() {
    return false;
  }

  /** Runs it, and completes its footprint with the values of the rows that it wrote. */
  Reply send(Branch branch, Additions additions) throws SQLException;

  /**
   * What Tandem wants of one run. The receipt and the position are left out if they do not fit.
   *
   * @param footprint null if the statement is to run as the user wrote it
   */
  record Additions(
      @Nullable BoundFootprint footprint,
      String lockClause,
      boolean streams,
      boolean wantsPosition) {
    static final Additions NONE = new Additions(null, "", false, false);

    Additions withLock(String clause) {
      return new Additions(footprint, clause, streams, wantsPosition);
    }
  }

  /**
   * What Tandem learned from one run.
   *
   * @param changedRows negative if not known
   * @param position of the database's log after the statement
   */
  record Reply(long changedRows, OptionalLong position) {
    public static final Reply UNKNOWN = new Reply(-1, OptionalLong.empty());
  }
}
