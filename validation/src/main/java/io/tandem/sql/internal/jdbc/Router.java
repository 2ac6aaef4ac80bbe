package io.tandem.sql.internal.jdbc;

import static io.tandem.sql.internal.jdbc.JdbcErrors.translated;
import static io.tandem.sql.internal.text.TextTrait.CHANGE_OUTLASTS_TRANSACTION;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.pool.SessionSettings;
import io.tandem.sql.internal.protocol.Invocation;
import io.tandem.sql.internal.protocol.Standalone;
import io.tandem.sql.internal.protocol.StatementGuard;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Bound;
import io.tandem.stm.internal.entry.Stm;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.Objects;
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
  private final Database database;
  private final StatementGuard guard;
  private final Home home;
  private int isolation = Lease.DEFAULT_LEVEL;

  /** What the user has asked for, in place of the pool's default. */
  private @Nullable Boolean autoCommit;

  private @Nullable Bound bound;

  /**
   * Whether commit() or rollback() has just come in a block, on the strength of the pool's default.
   */
  private boolean endedByDefault;

  Router(Database database, StatementGuard guard) {
    this.database = database;
    this.guard = guard;
    home = new Home(database);
  }

  Home home() {
    return home;
  }

  // Statements

  /** Runs SQL. A statement that is alone is rerun after a conflict, if it is repeatable. */
  void execute(Invocation invocation, Arguments arguments, boolean repeatable) throws SQLException {
    SqlText text = invocation.text();
    if (text.kind() == Kind.TRANSACTION_CONTROL) {
      throw new SQLNonTransientException(
          "SQL that begins or ends a transaction would leave memory out of it. Use setAutoCommit,"
              + " commit and rollback on the connection, or an atomic block.",
          "25000");
    }
    UnaryOperator<SessionSettings> change =
        settings -> settings.after(text, arguments, database.dialect());
    Lease session =
        translated(
            () -> {
              if (text.kind() == Kind.MAINTENANCE || text.kind() == Kind.SELF_COMMITTING) {
                return executeStandalone(invocation, change);
              }
              Attempt attempt = transaction();
              if (attempt == null) {
                return alone(repeatable, branch -> run(branch, invocation, change, true));
              }
              database.peers().admit(attempt, text.kind());
              Branch branch = home.branch(attempt, isolation, block() == null);
              run(branch, invocation, change, false);
              return branch.lease();
            });
    // In a block, a routine's change is taken to be meant for that block alone.
    if (text.has(CHANGE_OUTLASTS_TRANSACTION) || (invocation.calledSetter() && block() == null)) {
      home.noteChange(session, change);
    }
  }

  private void run(
      Branch branch, Invocation invocation, UnaryOperator<SessionSettings> change, boolean alone)
      throws SQLException {
    branch.run(
        invocation,
        () -> {
          home.check(branch, invocation.text(), change);
          guard.execute(branch, invocation, alone);
        });
  }

  private interface BranchWork {
    void run(Branch branch) throws SQLException;
  }

  private Lease alone(boolean repeatable, BranchWork work) throws SQLException {
    return Stm.executeApart(
        repeatable ? TxOptions.defaults() : Bound.AT_MOST_ONCE,
        tx -> {
          Branch branch = home.branch(Objects.requireNonNull(Stm.current()), isolation, true);
          work.run(branch);
          return branch.lease();
        });
  }

  private Lease executeStandalone(Invocation invocation, UnaryOperator<SessionSettings> change)
      throws SQLException {
    Attempt open = openTransaction();
    if (open != null && (open.isInBlock() || open.hasWrites())) {
      throw new SQLNonTransientException(
          "This statement cannot be part of a transaction on this database: it commits by itself. Run"
              + " it in auto-commit, outside any atomic block.",
          "25001");
    }
    endBound(true);
    Standalone standalone = new Standalone(invocation);
    // Only one that has not run yet can lose a conflict.
    Lease session =
        alone(
            !standalone.isMaintenance(),
            branch -> {
              home.check(branch, invocation.text(), change);
              guard.executeStandalone(branch, standalone);
            });
    standalone.finish(database);
    return session;
  }

  /** The session for a call that runs none of the user's SQL. It opens no transaction. */
  Lease lease() throws SQLException {
    return translated(
        () -> {
          Attempt attempt = openTransaction();
          if (attempt == null) {
            return home.lease();
          }
          Branch branch = home.branch(attempt, isolation, block() == null);
          branch.connection();
          return branch.lease();
        });
  }

  // Which transaction

  /** The transaction that a statement would join, opened if need be; null if it would run alone. */
  private @Nullable Attempt transaction() throws SQLException {
    if (!isAutoCommit() && openBound() == null) {
      bound = Stm.beginJdbc();
      if (block() == null) {
        home.offerTo(bound.attempt());
      }
    }
    return openTransaction();
  }

  private @Nullable Attempt openTransaction() {
    Attempt block = block();
    Bound open = openBound();
    return block != null || open == null ? block : open.attempt();
  }

  private @Nullable Bound openBound() {
    return bound != null && bound.isOpen() ? bound : null;
  }

  private static @Nullable Attempt block() {
    Attempt current = Stm.current();
    return current != null && current.isInBlock() ? current : null;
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

  /** Whether the transaction that a statement would join has lost, and can only be rolled back. */
  boolean hasConflicted() {
    Attempt open = openTransaction();
    return open != null && open.depth() == 0 && open.hasConflicted();
  }

  // Bounds

  int isolation() throws SQLException {
    return isolation != Lease.DEFAULT_LEVEL ? isolation : lease().level();
  }

  void setIsolation(int level) throws SQLException {
    if (level < Connection.TRANSACTION_READ_UNCOMMITTED) {
      throw new SQLException("Not an isolation level: " + level, "HY024");
    }
    isolation = level;
  }

  boolean isAutoCommit() {
    if (autoCommit != null) {
      return autoCommit;
    }
    // In a block the pool's default would open a bound that nobody knows of, and so nobody commits.
    return database.pool().isAutoCommit() || (openBound() == null && block() != null);
  }

  void setAutoCommit(boolean on) throws SQLException {
    boolean restoresDefault = endedByDefault && !on && block() != null;
    endedByDefault = false;
    if (restoresDefault) {
      // Jdbi puts back what it saw outside the block, and would never end a bound that this opened.
      return;
    }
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
    noteEnd("commit()");
    endBound(true);
  }

  void rollback() throws SQLException {
    noteEnd("rollback()");
    Attempt block = block();
    Bound open = openBound();
    // Statements have gone to the block, whichever transaction this connection had opened before.
    if (block != null && (open == null || open.attempt() != block)) {
      translated(Stm::beginJdbc).close();
    }
    endBound(false);
  }

  private void noteEnd(String call) throws SQLException {
    checkNotAlone(call);
    endedByDefault = autoCommit == null && !database.pool().isAutoCommit() && block() != null;
  }

  private void endBound(boolean commit) throws SQLException {
    Bound open = openBound();
    if (open != null) {
      // A handler that uses this connection must not open a transaction that nobody would end.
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

  void close() throws SQLException {
    Bound open = openBound();
    Attempt own = open == null || block() != null ? null : open.attempt();
    if (own != null && Enlistment.hasWork(own) && !own.hasConflicted()) {
      Diagnostics.LOG.log(
          Level.WARNING,
          "A connection to {0} was closed with auto-commit off and no commit(). What its transaction"
              + " wrote is rolled back, with the work of any atomic block that ran on the thread meanwhile.",
          database.name());
    } else if (own != null && autoCommit == null && Stm.isRecording()) {
      // A result whose transaction was rolled back is never cached, and this one only read.
      try {
        endBound(true);
      } catch (SQLException e) {
        Diagnostics.LOG.log(Level.DEBUG, "A transaction that only read did not commit", e);
      }
    }
    endBound(false);
    home.leave();
  }
}
