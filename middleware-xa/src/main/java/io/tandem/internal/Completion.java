package io.tandem.internal;

import io.tandem.internal.MemoryResource.State;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * One attempt's resources, and the rule that ends it: memory does what the databases are
 * <em>known</em> to have done, whatever the coordinator says, and stays held until that is known.
 */
final class Completion {
  private static final String FEATURE_NOT_SUPPORTED = "0A000";

  final MemoryResource memory;
  final List<BranchResource> branches = new ArrayList<>(2);

  private final Enlistment enlistment;
  private final Attempt attempt;
  private final Settler settler;

  Completion(Enlistment enlistment, Settler settler, BooleanSupplier memoryMayLeaveEarly) {
    this.enlistment = enlistment;
    this.settler = settler;
    attempt = enlistment.attempt();
    memory = new MemoryResource(attempt, memoryMayLeaveEarly);
  }

  List<BranchResource> writers() {
    List<BranchResource> writers = new ArrayList<>(branches);
    writers.removeIf(resource -> !resource.branch.writes().mayHaveWritten());
    return writers;
  }

  /**
   * Commits with no log: memory votes, then those that only read, and then the one writer, if there
   * is one, commits in one phase and so decides.
   */
  void commitInOnePhase() {
    List<BranchResource> writers = writers();
    for (BranchResource resource : branches) {
      if (writers.isEmpty() && resource.decideIfItHasEffects()) {
        writers.add(resource);
      }
    }
    try {
      for (BranchResource resource : branches) {
        resource.receipt();
      }
      memory.start(BranchId.LOCAL, XAResource.TMNOFLAGS);
      memory.end(BranchId.LOCAL, XAResource.TMSUCCESS);
      memory.prepare(BranchId.LOCAL);
      for (BranchResource resource : branches) {
        if (!writers.contains(resource)) {
          resource.leave();
        }
      }
      for (BranchResource writer : writers) {
        writer.commitInOnePhase();
      }
      memory.commit(BranchId.LOCAL, false);
    } catch (XAException e) {
      // Each resource has recorded what happened to it.
      rollBackBranches();
    }
    conclude(memory.state() == State.COMMITTED, false, null);
  }

  void rollBackBranches() {
    branches.forEach(resource -> resource.rollback(BranchId.LOCAL));
  }

  /** The outcome of the branches that wrote, which is unknown if they disagree. */
  CompletableFuture<Outcome> outcome(boolean decidedToCommit) {
    CompletableFuture<Outcome> all = null;
    for (BranchResource writer : writers()) {
      all =
          all == null
              ? writer.outcome
              : all.thenCombine(
                  writer.outcome, (one, other) -> one == other ? one : Outcome.UNKNOWN);
    }
    return all != null
        ? all
        : CompletableFuture.completedFuture(
            decidedToCommit ? Outcome.COMMITTED : Outcome.ROLLED_BACK);
  }

  /**
   * Publishes memory and returns, or else throws the truth.
   *
   * @param decidedToCommit the coordinator's word, which counts only if no database wrote
   * @param mayWait whether a branch may be on its way to an outcome that nobody has waited for yet
   * @param otherFailure from the log or another resource
   */
  void conclude(boolean decidedToCommit, boolean mayWait, @Nullable Throwable otherFailure) {
    CompletableFuture<Outcome> outcome = outcome(decidedToCommit);
    Outcome known = mayWait ? settler.await(outcome) : outcome.getNow(Outcome.UNKNOWN);
    follow(known);
    switch (known) {
      case COMMITTED -> attempt.publish();
      case ROLLED_BACK -> throw rolledBack(otherFailure);
      case UNKNOWN ->
          throw leaveInDoubt(
              outcome,
              decidedToCommit
                  ? "The decision is to commit, but a database has not confirmed its part."
                  : "The connection to a database failed during the commit.",
              cause(otherFailure));
    }
  }

  /** Lets go of the connections, and leaves memory to end when {@code outcome} is known. */
  OutcomeUnknownException leaveInDoubt(
      CompletableFuture<Outcome> outcome, String why, @Nullable Throwable cause) {
    follow(outcome.getNow(Outcome.UNKNOWN));
    attempt.holdInDoubt();
    enlistment.close();
    List<BranchResource> writers = writers();
    settler.settleLater(attempt, outcome, writers.size() == 1 && writers.get(0).isAskedAbout);
    return new OutcomeUnknownException(
        why + " The outcome is unknown: do not run the transaction again without checking.", cause);
  }

  private void follow(Outcome outcome) {
    for (BranchResource resource : branches) {
      resource.follow(outcome == Outcome.COMMITTED);
    }
  }

  private RuntimeException rolledBack(@Nullable Throwable otherFailure) {
    if (memory.refusal() instanceof RuntimeException refusal) {
      return refusal;
    } else if (memory.refusal() instanceof Error signal) {
      throw signal;
    } else if (attempt.hasConflicted()) {
      attempt.checkAlive();
    }
    Throwable cause = cause(otherFailure);
    return new RolledBackException(
        "Rolled back: the commit failed" + (cause == null ? "" : " with " + describe(cause)),
        cause);
  }

  /** A database's own message may quote values, so it stays in the cause. */
  private static String describe(Throwable cause) {
    if (!(cause instanceof SQLException sql)) {
      return cause.toString();
    }
    return "SQLState "
        + sql.getSQLState()
        + (FEATURE_NOT_SUPPORTED.equals(sql.getSQLState())
            ? ". Two-phase commit cannot include NOTIFY, temporary tables or held cursors: use them"
                + " in a transaction that writes to one database only."
            : "");
  }

  private @Nullable Throwable cause(@Nullable Throwable otherFailure) {
    return branches.stream()
        .map(resource -> resource.error)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(otherFailure);
  }
}
