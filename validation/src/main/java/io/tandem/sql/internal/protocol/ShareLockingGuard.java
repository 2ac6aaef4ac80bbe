package io.tandem.sql.internal.protocol;

import static io.tandem.sql.internal.plan.StatementTrait.ACCEPTS_LOCK_CLAUSE;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.protocol.Invocation.Additions;
import io.tandem.sql.internal.protocol.Invocation.Reply;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.stm.internal.bridge.Attempt;
import java.sql.SQLException;
import java.util.Optional;

/** {@link Guard#FOR_SHARE}: validates, and adds a lock clause to each query that takes one. */
final class ShareLockingGuard extends ValidatingGuard {
  private final LockGraph graph = new LockGraph();

  /** The role that locks rows, if the pool's sessions can. */
  private final Optional<String> locker;

  ShareLockingGuard(Database database) throws SQLException {
    Lease lease = database.borrow();
    try {
      locker = database.dialect().locker(lease.connection());
    } finally {
      lease.release();
    }
  }

  @Override
  Reply send(
      Branch branch,
      Invocation invocation,
      BoundFootprint footprint,
      Additions additions,
      boolean alone)
      throws SQLException {
    Attempt attempt = branch.attempt();
    boolean addsClause =
        !(alone || additions.streams())
            && footprint.isReadOnly()
            && footprint.has(ACCEPTS_LOCK_CLAUSE)
            && invocation.takesLockClause()
            && !attempt.hasParent()
            && locker.isPresent()
            && branch.locks().mayLockAs(locker.get(), branch);
    if (!addsClause && !locksRows(footprint)) {
      return super.send(branch, invocation, footprint, additions, alone);
    }
    // A transaction that has lost before is likely to write what it reads, and so queues at once.
    boolean exclusive = addsClause && attempt.isRerun();
    if (addsClause) {
      branch.start();
      branch.locks().noteAddedClause();
      additions = additions.withLock(branch.database().dialect().lockClause(exclusive));
    }
    if (!graph.request(branch, footprint, exclusive)) {
      throw attempt.cannotWait("it would have deadlocked on rows of " + footprint.tableNames());
    }
    try {
      return super.send(branch, invocation, footprint, additions, alone);
    } finally {
      graph.granted(branch);
    }
  }
}
