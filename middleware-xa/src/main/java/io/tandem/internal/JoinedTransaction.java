package io.tandem.internal;

import com.arjuna.ats.jta.common.jtaPropertyManager;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Coordinator.Coordination;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.sql.internal.transaction.Environment;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Ambient;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.entry.Stm;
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

  final Ambient ambient = Stm.newAmbient();

  private final Attempt attempt = ambient.attempt();
  private final Enlistment enlistment;
  private final Settler settler;
  private final Runnable forget;
  private final AtomicBoolean completed = new AtomicBoolean();
  private @Nullable ManagedResources resources;
  private volatile @Nullable Thread ender;

  JoinedTransaction(Environment environment, Settler settler, Runnable forget) throws SQLException {
    this.settler = settler;
    this.forget = forget;
    enlistment = Enlistment.of(attempt, environment);
  }

  void join(Transaction transaction) throws SQLException, RollbackException, SystemException {
    enlistment.coordinateBy(this);
    try {
      register(transaction);
      resources = new ManagedResources(transaction, enlistment, settler, this::beforeVote);
    } catch (SQLException | RollbackException | SystemException | RuntimeException e) {
      afterCompletion(Status.STATUS_ROLLEDBACK);
      throw e;
    }
  }

  private void register(Transaction transaction) throws RollbackException, SystemException {
    try {
      transaction.registerSynchronization(this);
    } catch (IllegalStateException tooLate) {
      // During an interposed synchronization, such as JPA's flush, Narayana takes only another.
      if (!(transaction instanceof com.arjuna.ats.jta.transaction.Transaction)) {
        throw tooLate;
      }
      jtaPropertyManager
          .getJTAEnvironmentBean()
          .getTransactionSynchronizationRegistry()
          .registerInterposedSynchronization(this);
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

  /** After {@link #beforeCompletion}, other synchronizations may have added SQL and handlers. */
  private void beforeVote() {
    ambient.beforeCommit();
    enlistment.finishWork();
  }

  @Override
  public void afterCompletion(int status) {
    if (completed.getAndSet(true)) {
      return;
    }
    if (attempt.isOwnThread() && !isAborted() && !ambient.hasOpenBlock()) {
      end(status);
      return;
    }
    // The transaction's thread may be in a block or statement, which has to unwind first.
    enlistment.abort();
    settler.start(
        "tandem-timeout",
        () -> {
          boolean running;
          do {
            running = settler.pause(PAUSE_MILLIS);
          } while (running && (ambient.hasOpenBound() || enlistment.isBusy()));
          end(status);
        });
  }

  /** Whether this thread is running the handlers of its end, which are outside it. */
  boolean isEndingHere() {
    return ender == Thread.currentThread();
  }

  private void end(int status) {
    ender = Thread.currentThread();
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
