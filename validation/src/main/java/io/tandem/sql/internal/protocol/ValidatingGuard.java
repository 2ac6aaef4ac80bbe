package io.tandem.sql.internal.protocol;

import static io.tandem.sql.internal.plan.StatementTrait.LOCKS_ROWS;
import static io.tandem.sql.internal.text.TextTrait.USES_SAVEPOINTS;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.protocol.Invocation.Additions;
import io.tandem.sql.internal.protocol.Invocation.Reply;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.transaction.Alarm;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** {@link Guard#VALIDATE}: each statement goes through an {@link Execution}. */
class ValidatingGuard implements StatementGuard {
  /** How long a statement may take while the lock that it might wait for is its own parent's. */
  private static final long PARENT_PATIENCE = TimeUnit.SECONDS.toNanos(2);

  @Override
  public final void execute(Branch branch, Invocation invocation, boolean alone)
      throws SQLException {
    if (invocation.text().has(USES_SAVEPOINTS) && invocation.text().single()) {
      // It reads nothing, and may have to run in a transaction that refuses all else.
      branch.start();
      invocation.send(branch, Additions.NONE);
    } else {
      new Execution(this, branch, invocation, alone).run();
    }
  }

  @Override
  public final void executeStandalone(Branch branch, Standalone statement) throws SQLException {
    Attempt attempt = branch.attempt();
    Shadows shadows = branch.database().shadows();
    if (statement.isMaintenance()) {
      // It may take hours and changes no rows, so nothing is held meanwhile.
      statement.send(branch);
    } else {
      branch.database().peers().checkSelfCommitting();
      // It may read and write anything, so it runs with everything held and nobody else in flight.
      Set<Shadow> everything = Set.of(shadows.anyWrite);
      attempt.awaitQuiet(everything);
      attempt.accept(everything, Clock.now(), everything);
      branch.enlistment().commitBy(() -> statement.send(branch));
    }
    attempt.write(Set.of(shadows.anyWrite, shadows.wideWrite, shadows.schema));
  }

  /** Sends a statement whose footprint is known, and sees to the locks that it takes. */
  @SuppressWarnings("try")
  Reply send(
      Branch branch,
      Invocation invocation,
      BoundFootprint footprint,
      Additions additions,
      boolean alone)
      throws SQLException {
    Dialect dialect = branch.database().dialect();
    branch.locks().note(invocation.text(), footprint, dialect);
    if (!mayWaitForParent(branch, footprint)) {
      return invocation.send(branch, additions);
    }
    // The database would never end an independent block's wait for its own parent.
    try (Alarm unused = Alarm.after(PARENT_PATIENCE, branch, invocation::cancel)) {
      return invocation.send(branch, additions);
    } catch (SQLException e) {
      if (!dialect.isTimeout(e)) {
        throw e;
      }
      branch.failed(e);
      branch.attempt().checkAlive();
      throw branch.attempt().conflictWithParent();
    }
  }

  static boolean locksRows(BoundFootprint footprint) {
    return footprint.has(LOCKS_ROWS) || !footprint.isReadOnly();
  }

  private static boolean mayWaitForParent(Branch branch, BoundFootprint footprint) {
    Attempt attempt = branch.attempt();
    Database database = branch.database();
    return attempt.hasParent()
        && (attempt.isWrittenByParent(List.of(database.shadows().schema))
            || attempt.parentParticipants().stream()
                .anyMatch(
                    each -> ((Enlistment) each).mayBlock(database, footprint, locksRows(footprint)))
            || (locksRows(footprint)
                && (attempt.isWrittenByParent(footprint.allReads())
                    || attempt.isWrittenByParent(footprint.checks()))));
  }
}
