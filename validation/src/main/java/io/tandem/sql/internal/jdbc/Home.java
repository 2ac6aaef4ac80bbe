package io.tandem.sql.internal.jdbc;

import static io.tandem.sql.internal.text.TextTrait.CHANGE_OUTLASTS_TRANSACTION;
import static io.tandem.sql.internal.text.TextTrait.USES_SAVEPOINTS;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.pool.SessionSettings;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.stm.internal.bridge.Attempt;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The session that one user's connection keeps until it is closed, as result sets and settings
 * expect: from its first use outside a block, or its first change of a setting.
 */
final class Home {
  private final Database database;
  private @Nullable Lease lease;

  /** What the user has changed, and expects to find in whichever session runs a statement. */
  private SessionSettings settings = SessionSettings.UNCHANGED;

  Home(Database database) {
    this.database = database;
  }

  /** The attempt's branch, which runs on this session if it is new. */
  Branch branch(Attempt attempt, int level, boolean stay) throws SQLException {
    leaveIfChangedByOthers();
    Branch branch = Enlistment.branch(attempt, database, lease, level);
    if (stay && branch.suits(settings)) {
      moveTo(branch.lease());
    }
    return branch;
  }

  /** The session for a call outside any transaction. */
  Lease lease() throws SQLException {
    leaveIfChangedByOthers();
    if (lease == null || !lease.isUsable()) {
      leave();
      lease = database.borrow();
    }
    return lease;
  }

  /** Has a transaction that this connection has just opened run with its settings. */
  void offerTo(Attempt attempt) throws SQLException {
    if (lease != null && !settings.areUnchanged()) {
      Enlistment.prefer(attempt, database, lease);
    }
  }

  /** Throws unless a statement would run with this connection's schema and settings. */
  void check(Branch branch, SqlText text, UnaryOperator<SessionSettings> change)
      throws SQLException {
    if (text.has(CHANGE_OUTLASTS_TRANSACTION) && text.single()) {
      checkMayChange(branch.lease(), change);
    } else if (!(text.has(USES_SAVEPOINTS) && text.single())
        && !branch.suits(settings)
        && !findsSameSchemas(branch)) {
      throw otherSession();
    }
  }

  /**
   * Different calls may lead to one search path, the default included. Only the sessions can tell.
   */
  private boolean findsSameSchemas(Branch branch) throws SQLException {
    if (!branch.suitsButForSchema(settings)) {
      return false;
    }
    if (settings.equals(settings.withoutSchema())) {
      return branch.searchPath().equals(database.pool().searchPath());
    }
    return lease != null
        && lease.isIdle()
        && lease.settings().include(settings)
        && branch.searchPath().equals(database.dialect().searchPath(lease.connection()));
  }

  /** A change must not miss the session that has this connection's earlier ones. */
  void checkMayChange(Lease session, UnaryOperator<SessionSettings> change) throws SQLException {
    if (session != lease && !change.apply(session.settings()).include(change.apply(settings))) {
      throw otherSession();
    }
  }

  private static SQLException otherSession() {
    return new SQLNonTransientException(
        "This connection's schema or settings are not those of the session that would run its SQL."
            + " A transaction has one session for each database: give all its connections the same"
            + " settings, or use this one outside it.",
        "25000");
  }

  void noteChange(Lease session, UnaryOperator<SessionSettings> change) {
    session.noteChange(change);
    settings = change.apply(settings);
    moveTo(session);
  }

  private void leaveIfChangedByOthers() {
    if (lease != null
        && settings.areUnchanged()
        && !lease.settings().areUnchanged()
        && lease.isIdle()) {
      leave();
    }
  }

  private void moveTo(Lease session) {
    if (lease != session) {
      leave();
      lease = session.retain();
    }
  }

  void leave() {
    if (lease != null) {
      lease.release();
      lease = null;
    }
  }
}
