package io.tandem.internal;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Coordinator.Coordination;
import io.tandem.sql.internal.Enlistment;
import io.tandem.sql.internal.Environment;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.Ambient;
import io.tandem.stm.internal.Attempt;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Tandem's part in a JTA transaction that the user began, and that the user's manager ends. */
final class JoinedTransaction implements Coordination, Synchronization {
  private static final long PAUSE_MILLIS = 10;

  final Ambient ambient = new Ambient();

  private final Attempt attempt = ambient.attempt();
  private final Enlistment enlistment;
  private final Settler settler;
  private final Runnable forget;
  private final AtomicBoolean completed = new AtomicBoolean();
  private @Nullable ManagedResources resources;

  JoinedTransaction(Environment environment, Settler settler, Runnable forget) throws SQLException {
    this.settler = settler;
    this.forget = forget;
    enlistment = Enlistment.of(attempt, environment);
  }

  void join(Transaction transaction) throws SQLException, RollbackException, SystemException {
    enlistment.coordinateBy(this);
    try {
      transaction.registerSynchronization(this);
      resources = new ManagedResources(transaction, enlistment, settler, this::beforeVote);
    } catch (SQLException | RollbackException | SystemException | RuntimeException e) {
      afterCompletion(Status.STATUS_ROLLEDBACK);
      throw e;
    }
  }

  /** Whether the manager has rolled it back behind its thread's back. */
  boolean isAborted() {
    return enlistment.isAborted();
  }

  @Override
  public void enlist(Branch branch) throws SQLException {
    if (resources == null) {
      throw new SQLException("Memory did not join this transaction", "25000");
    }
    resources.enlist(branch);
  }

  @Override
  public void beforeCompletion() {
    ambient.beforeCommit();
  }

  /** Not in {@link #beforeCompletion}, after which other synchronizations may still run SQL. */
  private void beforeVote() {
    attempt.checkAlive();
    enlistment.finishWork();
  }

  @Override
  public void afterCompletion(int status) {
    if (completed.getAndSet(true)) {
      return;
    }
    if (Ambient.isOwnThread(attempt) && !isAborted() && !ambient.hasOpenBlock()) {
      end(status);
      return;
    }
    // The transaction's thread may be in a block, which has to unwind before the attempt can end.
    enlistment.abort();
    settler.start(
        "tandem-timeout",
        () -> {
          boolean running;
          do {
            running = settler.pause(PAUSE_MILLIS);
          } while (running && ambient.hasOpenBlock());
          end(status);
        });
  }

  private void end(int status) {
    try {
      ambient.end(
          () -> {
            if (resources == null) {
              throw new RolledBackException("Memory could not join the transaction", null);
            }
            resources.conclude(status == Status.STATUS_COMMITTED, null);
            enlistment.committed();
          });
    } finally {
      forget.run();
    }
  }

  @Override
  public void commit() {
    throw new IllegalStateException("Only its transaction manager commits a JTA transaction");
  }

  /** The manager has done it. */
  @Override
  public void rollback() {}
}
