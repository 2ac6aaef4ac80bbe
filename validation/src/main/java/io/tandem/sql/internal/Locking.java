package io.tandem.sql.internal;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.Invocation.Variant;
import io.tandem.sql.internal.footprint.Access;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Observation;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * The row locks of one run of a statement: the clause that {@link Guard#FOR_SHARE} adds, and the
 * waits that the database would end late or never. Those are a deadlock of share locks, and an
 * independent block's wait for its own parent.
 */
final class Locking {
  /** How long a statement may take while the lock that it might wait for is its own parent's. */
  private static final long PARENT_PATIENCE = TimeUnit.SECONDS.toNanos(2);

  /** Whether the statement locks rows: by writing, by a clause of its own, or by Tandem's. */
  final boolean locksRows;

  private final Attempt attempt;
  private final Branch branch;
  private final Database database;
  private final Invocation invocation;
  private final Access access;
  private final boolean addsClause;
  private final boolean exclusive;

  /**
   * Decides which locks the statement takes.
   *
   * @param mayAddClause whether it only reads, all at once, in a transaction that outlasts it
   */
  Locking(Branch branch, Invocation invocation, Access access, boolean mayAddClause)
      throws SQLException {
    this.branch = branch;
    this.invocation = invocation;
    this.access = access;
    attempt = branch.enlistment.attempt;
    database = branch.database;
    addsClause =
        database.environment.guard == Guard.FOR_SHARE
            && mayAddClause
            && access.acceptsLockClause
            && invocation.takesLockClause()
            && !Observation.hasParent(attempt)
            && branch.takesLocks();
    // A transaction that has lost before is likely to write what it reads, and so queues at once.
    exclusive = addsClause && Observation.isRerun(attempt);
    locksRows = addsClause || access.locksRows || !access.writes.isEmpty();
  }

  /** What to add to the statement, or nothing. */
  String clause() {
    return addsClause ? database.dialect.lockClause(exclusive) : "";
  }

  void run(Variant variant) throws SQLException {
    branch.queryLocks.added |= addsClause;
    branch.queryLocks.note(invocation.text(), access, database.dialect);
    boolean inGraph = locksRows && database.environment.guard == Guard.FOR_SHARE;
    if (inGraph && !database.locks.request(branch, access, exclusive)) {
      throw attempt.cannotWait("it would have deadlocked on rows of " + access.tableNames(), null);
    }
    try {
      if (mayWaitForParent()) {
        runImpatiently(variant);
      } else {
        invocation.run(branch, variant);
      }
    } finally {
      if (inGraph) {
        database.locks.granted(branch);
      }
    }
  }

  private boolean mayWaitForParent() {
    return Observation.hasParent(attempt)
        && (Observation.isWrittenByParent(attempt, List.of(database.shadows.schema))
            || Observation.parentParticipants(attempt).stream()
                .anyMatch(each -> ((Enlistment) each).mayBlock(database, access, locksRows))
            || (locksRows
                && (Observation.isWrittenByParent(attempt, access.allReads())
                    || Observation.isWrittenByParent(attempt, access.checks))));
  }

  @SuppressWarnings("try")
  private void runImpatiently(Variant variant) throws SQLException {
    try (Alarm unused = Alarm.after(PARENT_PATIENCE, branch, invocation::cancel)) {
      invocation.run(branch, variant);
    } catch (SQLException e) {
      if (!database.dialect.isTimeout(e)) {
        throw e;
      }
      branch.failed(e);
      attempt.checkAlive();
      throw Observation.conflictWithParent();
    }
  }
}
