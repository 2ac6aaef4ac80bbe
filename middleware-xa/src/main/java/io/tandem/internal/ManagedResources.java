package io.tandem.internal;

import io.tandem.internal.MemoryResource.State;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Enlistment;
import jakarta.transaction.RollbackException;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import java.io.Serializable;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** One attempt's memory and databases, enlisted in a transaction of the user's own manager. */
final class ManagedResources {
  private final Transaction transaction;
  private final Enlistment enlistment;
  private final Settler settler;
  private final Completion completion;

  /** Enlists memory, first, so that it votes before any database. */
  ManagedResources(
      Transaction transaction, Enlistment enlistment, Settler settler, Runnable beforeVote)
      throws SQLException {
    this.transaction = transaction;
    this.enlistment = enlistment;
    this.settler = settler;
    completion = new Completion(enlistment, settler, this::memoryMayLeaveEarly);
    completion.memory.beforeVote = beforeVote;
    enlist(new LoggableMemory(completion.memory, enlistment));
  }

  /** A database that wrote witnesses the decision for it. Then one such database needs no log. */
  private boolean memoryMayLeaveEarly() {
    return !enlistment.attempt().hasWrites() || !completion.writers().isEmpty();
  }

  void enlist(Branch branch) throws SQLException {
    BranchResource resource = new BranchResource(branch, XaConnections.resourceOf(branch), settler);
    enlist(new Relay(resource, enlistment));
    completion.branches.add(resource);
  }

  private void enlist(XAResource resource) throws SQLException {
    try {
      if (!transaction.enlistResource(resource)) {
        throw new SQLException("The transaction manager could not enlist a resource", "25000");
      }
    } catch (RollbackException | IllegalStateException e) {
      throw new SQLTransactionRollbackException(
          "The transaction has been rolled back, or will be", "40000", e);
    } catch (SystemException e) {
      throw new SQLException("The transaction manager failed", "25000", e);
    }
  }

  /** Publishes memory and returns, or else throws the truth. Call when the manager is done. */
  void conclude(boolean reportedCommit, @Nullable Exception reportedFailure) {
    State vote = completion.memory.state();
    boolean votedYes = vote == State.PREPARED || vote == State.READ_ONLY;
    completion.conclude(
        vote == State.COMMITTED || (votedYes && reportedCommit), true, reportedFailure);
  }

  /** Passes the manager's calls on, and first stops the transaction's thread if it is another. */
  private static class Relay extends TransientResource {
    private final XAResource target;
    private final Enlistment enlistment;

    Relay(XAResource target, Enlistment enlistment) {
      this.target = target;
      this.enlistment = enlistment;
    }

    @Override
    public void start(Xid xid, int flags) throws XAException {
      target.start(xid, flags);
    }

    @Override
    public void end(Xid xid, int flags) throws XAException {
      target.end(xid, flags);
    }

    @Override
    public int prepare(Xid xid) throws XAException {
      return target.prepare(xid);
    }

    @Override
    public void commit(Xid xid, boolean onePhase) throws XAException {
      target.commit(xid, onePhase);
    }

    @Override
    public void rollback(Xid xid) throws XAException {
      if (enlistment.attempt().isOwnThread()) {
        target.rollback(xid);
        return;
      }
      // A timeout. The thread goes on, and what it ran after this would be in no transaction.
      enlistment.abort();
      target.rollback(xid);
      if (target instanceof BranchResource resource) {
        resource.branch.lease().discard();
      }
    }
  }

  /** Without this, a manager's log would wait for ever for memory to come back after a crash. */
  @SuppressWarnings("serial") // Only its replacement is ever written.
  private static final class LoggableMemory extends Relay implements Serializable {
    LoggableMemory(MemoryResource memory, Enlistment enlistment) {
      super(memory, enlistment);
    }

    private Object writeReplace() {
      return new LostMemory();
    }
  }
}
