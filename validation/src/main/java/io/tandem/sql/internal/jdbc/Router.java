package io.tandem.sql.internal.jdbc;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Database;
import io.tandem.sql.internal.Enlistment;
import io.tandem.sql.internal.Execution;
import io.tandem.sql.internal.Invocation;
import io.tandem.sql.internal.Lease;
import io.tandem.sql.internal.Standalone;
import io.tandem.sql.internal.text.Kind;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Bound;
import io.tandem.stm.internal.Commit;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Transaction;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLNonTransientException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransactionRollbackException;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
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

  private boolean autoCommit = true;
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
    return autoCommit;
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
    return autoCommit && block() == null;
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
      boolean wasAutoCommit = autoCommit;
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
  private @Nullable Attempt transaction() {
    if (!autoCommit && openBound() == null) {
      bound = Bound.beginJdbc();
    }
    return openTransaction();
  }

  private @Nullable Attempt openTransaction() {
    Attempt block = block();
    Bound open = openBound();
    return block != null || open == null ? block : open.attempt();
  }

  private Branch branch(Attempt attempt, boolean keepConnection) throws SQLException {
    Branch branch = Enlistment.branch(attempt, database, home, isolation);
    if (keepConnection && home != branch.lease) {
      releaseHome();
      home = branch.lease.retain();
    }
    return branch;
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
        kind,
        repeatable,
        (branch, alone) ->
            branch.enlistment.exclusively(
                invocation, new Execution(branch, invocation, alone)::run));
  }

  /** Work on a transaction's branch. */
  @FunctionalInterface
  interface BranchWork {
    void run(Branch branch, boolean alone) throws SQLException;
  }

  private void inOneTransaction(Kind kind, boolean repeatable, BranchWork work)
      throws SQLException {
    translated(
        () -> {
          Attempt attempt = transaction();
          if (attempt != null) {
            database.admit(attempt, kind);
            work.run(branch(attempt, block() == null), false);
            return true;
          }
          return alone(repeatable, work);
        });
  }

  private boolean alone(boolean repeatable, BranchWork work) throws SQLException {
    return Transaction.executeApart(
        repeatable ? TxOptions.defaults() : Bound.AT_MOST_ONCE,
        tx -> {
          work.run(branch(Objects.requireNonNull(Attempt.current()), true), true);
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
    translated(() -> alone(repeatable, (branch, alone) -> standalone.run(branch)));
    standalone.finish(database);
  }

  /** The connection for a call that runs none of the user's SQL. It opens no transaction. */
  Lease lease() throws SQLException {
    return translated(
        () -> {
          Attempt attempt = openTransaction();
          if (attempt != null) {
            Branch branch = branch(attempt, block() == null);
            branch.connection();
            return branch.lease;
          }
          if (home == null || !home.isUsable()) {
            releaseHome();
            home = Lease.borrow(database);
          }
          return home;
        });
  }

  void close() throws SQLException {
    endBound(false);
    releaseHome();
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
