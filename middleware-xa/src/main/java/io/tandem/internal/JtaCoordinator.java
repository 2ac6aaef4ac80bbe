package io.tandem.internal;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Coordinator;
import io.tandem.sql.internal.transaction.Enlistment;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Commits Tandem's own transactions through the user's manager, where Tandem has no log. The JTA
 * transaction is on the thread only for a moment at each end, so nothing else joins it by accident.
 */
record JtaCoordinator(TransactionManager manager, Settler settler) implements Coordinator {
  @Override
  public boolean isTwoPhase() {
    return true;
  }

  @Override
  public Coordination begin(Enlistment enlistment) throws SQLException {
    Transaction transaction;
    try {
      transaction =
          apart(
              () -> {
                manager.begin();
                return manager.suspend();
              });
    } catch (Exception e) {
      throw new SQLException("The transaction manager could not begin a transaction", "25000", e);
    }
    try {
      return new Own(
          transaction,
          enlistment,
          new ManagedResources(transaction, enlistment, settler, () -> {}));
    } catch (SQLException e) {
      end(transaction, false);
      throw e;
    }
  }

  /** Runs work with the thread's JTA transaction, if it has one, suspended. */
  private <T> T apart(Callable<T> work) throws Exception {
    Transaction suspended = manager.suspend();
    try {
      return work.call();
    } finally {
      if (suspended != null) {
        manager.resume(suspended);
      }
    }
  }

  /** Returns what the manager reported, if that was not success. */
  private @Nullable Exception end(Transaction transaction, boolean commit) {
    try {
      apart(
          () -> {
            manager.resume(transaction);
            try {
              if (commit) {
                manager.commit();
              } else {
                manager.rollback();
              }
            } finally {
              manager.suspend();
            }
            return true;
          });
      return null;
    } catch (Exception e) {
      Diagnostics.LOG.log(Level.DEBUG, "The transaction manager reported a failure", e);
      return e;
    }
  }

  private final class Own implements Coordination {
    private final Transaction transaction;
    private final Enlistment enlistment;
    private final ManagedResources resources;
    private boolean ended;

    Own(Transaction transaction, Enlistment enlistment, ManagedResources resources) {
      this.transaction = transaction;
      this.enlistment = enlistment;
      this.resources = resources;
    }

    @Override
    public void enlist(Branch branch) throws SQLException {
      resources.enlist(branch);
    }

    @Override
    public void commit() {
      enlistment
          .attempt()
          .within(
              () -> {
                ended = true;
                Exception failure = end(transaction, true);
                resources.conclude(failure == null, failure);
                return true;
              });
    }

    @Override
    public void rollback() {
      if (!ended) {
        ended = true;
        end(transaction, false);
      }
    }
  }
}
