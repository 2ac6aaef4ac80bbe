package io.tandem.internal;

import com.arjuna.ats.arjuna.common.Uid;
import io.tandem.internal.MemoryResource.State;
import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.Coordinator.Coordination;
import io.tandem.sql.internal.Enlistment;
import io.tandem.sql.internal.catalog.Dialect;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.Attempt;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** One attempt under {@link TwoPhaseCoordinator}. */
final class TwoPhaseCommit implements Coordination {
  private final Enlistment enlistment;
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
    this.enlistment = enlistment;
    this.recovery = recovery;
    this.settler = settler;
    attempt = enlistment.attempt;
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
    Decision decision = new Decision(recovery.log, uid);
    try {
      decide(decision);
    } catch (XAException | RuntimeException e) {
      decision.failure = e;
    }
    boolean committed = completion.memory.state() == State.COMMITTED;
    if (!committed && !decision.isLogged()) {
      rollback();
    }
    boolean leftovers =
        completion.branches.stream().anyMatch(resource -> resource.needsRecovery)
            || others.stream().anyMatch(resource -> resource.needsRecovery);
    var unused = completion.outcome(committed).thenRun(() -> recovery.ended(uid, leftovers));
    completion.conclude(committed, true, firstFailure(decision));
    reportHeuristics();
  }

  /** Narayana takes the resources in this order in both phases, so memory votes first. */
  private void decide(Decision decision) throws XAException {
    completion.memory.start(BranchId.LOCAL, XAResource.TMNOFLAGS);
    completion.memory.end(BranchId.LOCAL, XAResource.TMSUCCESS);
    decision.add(null, completion.memory);
    completion.branches.forEach(resource -> decision.add(resource.branch.database.name, resource));
    others.forEach(resource -> decision.add(resource.name, resource));
    decision.run();
  }

  private @Nullable Exception firstFailure(Decision decision) {
    return others.stream()
        .<Exception>map(resource -> resource.error)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(decision.failure);
  }

  private void reportHeuristics() {
    for (ForeignResource resource : others) {
      if (resource.defied) {
        enlistment.close();
        throw new OutcomeUnknownException(
            "Memory and the databases committed, but resource '%s' had ended its part by itself"
                .formatted(resource.name),
            resource.error);
      }
    }
  }

  @Override
  public void rollback() {
    completion.rollBackBranches();
    others.forEach(resource -> resource.rollback(BranchId.LOCAL));
  }
}
