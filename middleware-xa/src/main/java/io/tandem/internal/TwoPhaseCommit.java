package io.tandem.internal;

import com.arjuna.ats.arjuna.common.Uid;
import io.tandem.internal.MemoryResource.State;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Coordinator.Coordination;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** One attempt under {@link TwoPhaseCoordinator}. */
final class TwoPhaseCommit implements Coordination {
  private final Attempt attempt;
  private final Recovery recovery;
  private final Settler settler;
  private final Completion completion;
  private final Uid uid = new Uid();
  private final byte[] globalId;
  private final List<ForeignResource> others = new ArrayList<>();
  private int lastNumber;
  private int deepestOther;

  TwoPhaseCommit(Enlistment enlistment, Recovery recovery, Settler settler) {
    this.recovery = recovery;
    this.settler = settler;
    attempt = enlistment.attempt();
    completion = new Completion(enlistment, settler, () -> false);
    globalId = recovery.log.globalId(uid);
  }

  @Override
  public void enlist(Branch branch) throws SQLException {
    BranchResource resource = new BranchResource(branch, XaConnections.resourceOf(branch), settler);
    try {
      resource.start(nextId(), XAResource.TMNOFLAGS);
    } catch (XAException e) {
      throw Objects.requireNonNullElseGet(Dialect.sqlCause(e), () -> new SQLException(e));
    }
    completion.branches.add(resource);
  }

  void enlist(String name, XAResource resource) throws XAException {
    if (others.stream().noneMatch(other -> other.target == resource)) {
      others.add(new ForeignResource(name, resource, nextId()));
    }
    deepestOther = Math.max(deepestOther, attempt.depth());
  }

  private BranchId nextId() {
    return new BranchId(globalId, ++lastNumber);
  }

  @Override
  public void leaveBlock(int depth, boolean kept) {
    if (deepestOther >= depth && !kept) {
      throw new RolledBackException("An XA resource cannot undo part of its work", null);
    }
    deepestOther = Math.min(deepestOther, depth - 1);
  }

  @Override
  public void commit() {
    if (others.isEmpty() && completion.writers().size() <= 1) {
      completion.commitInOnePhase();
      return;
    }
    recovery.live.add(uid);
    Throwable failure = decide();
    // Memory is the first to hear of a decision to commit.
    boolean committed = completion.memory.state() == State.COMMITTED;
    if (!committed) {
      rollback();
    }
    boolean leftovers =
        completion.branches.stream().anyMatch(resource -> resource.needsRecovery)
            || others.stream().anyMatch(resource -> resource.needsRecovery);
    CompletableFuture<Outcome> outcome = completion.outcome(committed);
    CompletableFuture<Void> unused =
        outcome.thenRun(() -> recovery.ended(uid, leftovers, confirmed()));
    for (ForeignResource resource : others) {
      if (resource.defied) {
        throw completion.leaveInDoubt(
            outcome,
            "Memory and the databases %s, but resource '%s' may have done otherwise."
                .formatted(committed ? "commit" : "roll back", resource.name),
            resource.error);
      }
      failure = failure == null ? resource.error : failure;
    }
    completion.conclude(committed, true, failure);
  }

  /** The databases that are known to have committed. */
  private List<String> confirmed() {
    return completion.branches.stream()
        .filter(each -> each.outcome.getNow(Outcome.UNKNOWN) == Outcome.COMMITTED)
        .map(each -> each.branch.database().name())
        .toList();
  }

  /**
   * Runs both phases, and returns the coordinator's own failure, if any. Narayana takes the
   * resources in this order in both, so memory votes first.
   */
  private @Nullable Exception decide() {
    try {
      for (BranchResource resource : completion.branches) {
        resource.receipt();
      }
      completion.memory.start(BranchId.LOCAL, XAResource.TMNOFLAGS);
      completion.memory.end(BranchId.LOCAL, XAResource.TMSUCCESS);
      Decision decision = new Decision(recovery.log, uid);
      decision.add(null, "", completion.memory);
      completion.branches.forEach(
          each -> decision.add(each.branch.database().name(), each.receiptText(), each));
      others.forEach(each -> decision.add(each.name, "", each));
      decision.run();
      return recovery.log.takeFailure(uid);
    } catch (XAException | RuntimeException e) {
      return e;
    }
  }

  @Override
  public void rollback() {
    completion.rollBackBranches();
    others.forEach(resource -> resource.rollback(BranchId.LOCAL));
  }
}
