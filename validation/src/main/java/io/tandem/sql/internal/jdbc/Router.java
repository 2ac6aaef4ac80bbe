package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Database;
import io.tandem.sql.internal.Enlistment;
import io.tandem.sql.internal.Environment;
import io.tandem.sql.internal.Execution;
import io.tandem.sql.internal.Invocation;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.SessionSettings;
import io.tandem.sql.internal.Standalone;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Bound;
import io.tandem.stm.internal.Commit;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Recording;
import io.tandem.stm.internal.Transaction;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLNonTransientException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransactionRollbackException;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Decides which transaction a call on one user's connection belongs to.
 *
 * <ul>
 *   <li>Inside an atomic block, the block's.
 *   <li>Otherwise, with auto-commit off, the connection's own, which lasts until its commit.
 *   <li>Otherwise, a transaction of that one statement.
 * </ul>
 */
final class Router {
  final Database database;
  int isolation = Lease.DEFAULT_LEVEL;

  /** What the user has asked for, in place of the pool's default. */
  private @Nullable Boolean autoCommit;

  /** What the user has changed, and expects to find in whichever session runs a statement. */
  private SessionSettings settings = SessionSettings.UNCHANGED;

  private @Nullable Bound bound;

  /** Kept from the first use outside a block until close, as result sets and settings expect. */
  private @Nullable Lease home;

  /** Something that may throw the engine's exceptions. */
  @FunctionalInterface
  interface Work<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  Router(Database database) {
    this.database = database;
  }

  boolean isAutoCommit() {
    if (autoCommit != null) {
      return autoCommit;
    }
    // In a block the pool's default would open a bound that nobody knows of, and so nobody commits.
    return database.autoCommit || (openBound() == null && block() != null);
  }

  void setAutoCommit(boolean on) throws SQLException {
    if (on) {
      try {
        endBound(true);
      } finally {
        autoCommit = true;
      }
    } else {
      autoCommit = false;
      translated(() -> transaction() != null);
    }
  }

  void commit() throws SQLException {
    checkNotAlone("commit()");
    endBound(true);
  }

  void rollback() throws SQLException {
    checkNotAlone("rollback()");
    Attempt block = block();
    Bound open = openBound();
    // Statements have gone to the block, whichever transaction this connection had opened before.
    if (block != null && (open == null || open.attempt() != block)) {
      translated(Bound::beginJdbc).close();
    }
    endBound(false);
  }

  /** Whether each statement is a transaction of its own. */
  boolean runsAlone() {
    return isAutoCommit() && block() == null;
  }

  void checkNotAlone(String call) throws SQLException {
    if (runsAlone()) {
      throw new SQLNonTransientException(
          call + " needs auto-commit off, or an atomic block", "25000");
    }
  }

  private void endBound(boolean commit) throws SQLException {
    Bound open = openBound();
    if (open != null) {
      // A handler that uses this connection must not open the next transaction: nobody would end
      // it.
      Boolean wasAutoCommit = autoCommit;
      autoCommit = true;
      try {
        translated(
            () -> {
              if (commit) {
                open.commit();
              } else {
                open.close();
              }
              return true;
            });
      } finally {
        autoCommit = wasAutoCommit;
      }
    }
    bound = null;
  }

  /** Whether the transaction that a statement would join has lost, and can only be rolled back. */
  boolean hasConflicted() {
    Attempt open = openTransaction();
    return open != null && open.depth() == 0 && Observation.hasConflicted(open);
  }

  private @Nullable Bound openBound() {
    return bound != null && bound.isOpen() ? bound : null;
  }

  private static @Nullable Attempt block() {
    Attempt current = Attempt.current();
    return current != null && current.isInBlock() ? current : null;
  }

  /** The transaction that a statement would join, opened if need be; null if it would run alone. */
  private @Nullable Attempt transaction() throws SQLException {
    if (!isAutoCommit() && openBound() == null) {
      bound = Bound.beginJdbc();
      if (home != null && block() == null && hasChangedSession()) {
        Enlistment.prefer(bound.attempt(), home);
      }
    }
    return openTransaction();
  }

  private @Nullable Attempt openTransaction() {
    Attempt block = block();
    Bound open = openBound();
    return block != null || open == null ? block : open.attempt();
  }

  private Branch branch(Attempt attempt, boolean keepConnection, @Nullable SqlText text)
      throws SQLException {
    leaveHomeIfChangedByOthers();
    Branch branch = Enlistment.branch(attempt, database, home, isolation);
    SessionSettings present = branch.lease.settings;
    // Within a transaction, what one connection changes is meant for the others too.
    boolean suits = present.include(settings) && !present.impose(branch.lentSettings, settings);
    if (text != null && text.changeOutlastsTransaction() && text.single()) {
      checkMayChange(branch.lease);
    } else if (text != null && !suits) {
      throw otherSession();
    }
    if (keepConnection && suits) {
      moveHome(branch.lease);
    }
    return branch;
  }

  private boolean hasChangedSession() {
    return !settings.areUnchanged();
  }

  private void leaveHomeIfChangedByOthers() {
    if (home != null && home.isIdle() && !hasChangedSession() && !settings.equals(home.settings)) {
      releaseHome();
    }
  }

  private void moveHome(Lease lease) {
    if (home != lease) {
      releaseHome();
      home = lease.retain();
    }
  }

  private static SQLException otherSession() {
    return new SQLNonTransientException(
        "This connection's schema or settings are not those of the session that would run its SQL."
            + " A transaction has one session for each database: give all its connections the same"
            + " settings, or use this one outside it.",
        "25000");
  }

  void setSchema(@Nullable String schema) throws SQLException {
    Lease lease = lease();
    checkMayChange(lease);
    database.noteSessionChange();
    lease.sessionChanged();
    try {
      lease.connection.setSchema(schema);
    } catch (SQLException e) {
      lease.failed(e);
      throw e;
    }
    noteChange(lease, old -> old.withSchema(schema));
  }

  /** The connection keeps a session that it has changed, also beyond a block. */
  private void noteChange(Lease lease, UnaryOperator<SessionSettings> change) {
    lease.settings = change.apply(lease.settings);
    settings = change.apply(settings);
    moveHome(lease);
  }

  /** A change must not miss the session that has this connection's earlier ones. */
  private void checkMayChange(Lease lease) throws SQLException {
    if (lease != home && !lease.settings.include(settings)) {
      throw otherSession();
    }
  }

  /** Runs SQL. A statement that is alone is rerun after a conflict, if it is repeatable. */
  void execute(Invocation invocation, boolean repeatable) throws SQLException {
    Kind kind = invocation.text().kind();
    if (kind == Kind.TRANSACTION_CONTROL) {
      throw new SQLNonTransientException(
          "SQL that begins or ends a transaction would leave memory out of it. Use setAutoCommit,"
              + " commit and rollback on the connection, or an atomic block.",
          "25000");
    }
    if (Standalone.isNeededFor(kind)) {
      executeStandalone(invocation);
      return;
    }
    inOneTransaction(
        invocation.text(),
        repeatable,
        (branch, alone) -> {
          branch.enlistment.exclusively(invocation, new Execution(branch, invocation, alone)::run);
          noteChange(branch.lease, invocation);
        });
  }

  private void noteChange(Lease lease, Invocation invocation) {
    SqlText text = invocation.text();
    if (text.changeOutlastsTransaction()) {
      noteChange(lease, old -> old.after(text, invocation.arguments(), database.dialect));
    }
  }

  /** Work on a transaction's branch. */
  @FunctionalInterface
  interface BranchWork {
    void run(Branch branch, boolean alone) throws SQLException;
  }

  private void inOneTransaction(SqlText text, boolean repeatable, BranchWork work)
      throws SQLException {
    translated(
        () -> {
          Attempt attempt = transaction();
          if (attempt != null) {
            database.admit(attempt, text.kind());
            work.run(branch(attempt, block() == null, text), false);
            return true;
          }
          return alone(text, repeatable, work);
        });
  }

  private boolean alone(SqlText text, boolean repeatable, BranchWork work) throws SQLException {
    return Transaction.executeApart(
        repeatable ? TxOptions.defaults() : Bound.AT_MOST_ONCE,
        tx -> {
          work.run(branch(Objects.requireNonNull(Attempt.current()), true, text), true);
          return true;
        });
  }

  private void executeStandalone(Invocation invocation) throws SQLException {
    Attempt open = openTransaction();
    if (open != null && (open.isInBlock() || Commit.hasWrites(open))) {
      throw new SQLNonTransientException(
          "This statement cannot be part of a transaction on this database: it commits by itself. Run"
              + " it in auto-commit, outside any atomic block.",
          "25001");
    }
    endBound(true);
    Standalone standalone = new Standalone(invocation);
    // Only one that has not run yet can lose a conflict.
    boolean repeatable = !Standalone.isMaintenance(invocation.text());
    translated(
        () ->
            alone(
                invocation.text(),
                repeatable,
                (branch, alone) -> {
                  standalone.run(branch);
                  noteChange(branch.lease, invocation);
                }));
    standalone.finish(database);
  }

  /** The connection for a call that runs none of the user's SQL. It opens no transaction. */
  Lease lease() throws SQLException {
    return translated(
        () -> {
          Attempt attempt = openTransaction();
          if (attempt != null) {
            Branch branch = branch(attempt, block() == null, null);
            branch.connection();
            return branch.lease;
          }
          leaveHomeIfChangedByOthers();
          if (home == null || !home.isUsable()) {
            releaseHome();
            home = Lease.borrow(database);
          }
          return home;
        });
  }

  void close() throws SQLException {
    Bound open = openBound();
    Attempt own = open == null || block() != null ? null : open.attempt();
    if (own != null && Enlistment.hasWork(own) && !Observation.hasConflicted(own)) {
      Environment.LOG.log(
          Level.WARNING,
          "A connection to {0} was closed with auto-commit off and no commit(). What its transaction"
              + " wrote is rolled back, with the work of any atomic block that ran on the thread meanwhile.",
          database.name);
    } else if (own != null && autoCommit == null && Recording.isUnderWay()) {
      endReading();
    }
    endBound(false);
    releaseHome();
  }

  /** A result whose transaction was rolled back is never cached, and this one only read. */
  private void endReading() {
    try {
      endBound(true);
    } catch (SQLException e) {
      Environment.LOG.log(Level.DEBUG, "A transaction that only read did not commit", e);
    }
  }

  private void releaseHome() {
    if (home != null) {
      home.release();
      home = null;
    }
  }

  /** Reports the engine's exceptions as JDBC does. The attempt is doomed, whoever catches them. */
  static <T extends @Nullable Object> T translated(Work<T> work) throws SQLException {
    try {
      return work.run();
    } catch (ConflictException e) {
      throw new SQLTransactionRollbackException(e.getMessage(), "40001", e);
    } catch (OutcomeUnknownException e) {
      throw new SQLNonTransientConnectionException(e.getMessage(), "08007", e);
    } catch (TxException e) {
      if (e.getCause() instanceof TimeoutException) {
        throw new SQLTimeoutException(e.getMessage(), "57014", e);
      }
      // Frameworks tell a broken constraint from a lost connection by the state.
      throw e.getCause() instanceof SQLException cause && cause.getSQLState() != null
          ? new SQLException(e.getMessage(), cause.getSQLState(), cause.getErrorCode(), e)
          : new SQLTransactionRollbackException(e.getMessage(), "40000", e);
    } catch (RuntimeException e) {
      if (e.getCause() instanceof ConflictException conflict) {
        throw new SQLTransactionRollbackException(conflict.getMessage(), "40001", conflict);
      }
      throw e;
    } catch (Error e) {
      if (Attempt.isRerunSignal(e)) {
        throw new SQLTransactionRollbackException(e.getMessage(), "40001", e);
      }
      throw e;
    }
  }
}
