package io.tandem.consistency.internal.check;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** Maps each model to its check. A check returns if the model holds and throws if it does not. */
public final class Checker {
  public static final int DEFAULT_SECONDS = 30;

  private Checker() {}

  /** The models that a history records enough for. */
  public static List<Model> models(Execution execution) {
    return Arrays.stream(Model.values())
        .filter(model -> obstacle(execution, model).isEmpty())
        .toList();
  }

  public static Verdict check(Execution execution, Model model, Duration timeLimit) {
    Deadline deadline = new Deadline(timeLimit);
    Optional<InvalidHistoryException> obstacle = obstacle(execution, model);
    if (obstacle.isPresent()) {
      throw obstacle.get();
    }
    try {
      conditionOf(model).check(execution, deadline);
      return new Verdict.Holds();
    } catch (Violation violation) {
      return new Verdict.Violated(violation.witness());
    } catch (Deadline.GaveUp gaveUp) {
      return new Verdict.Undecided(String.valueOf(gaveUp.getMessage()));
    }
  }

  private static Optional<InvalidHistoryException> obstacle(Execution execution, Model model) {
    return switch (model) {
      case RECOVERABLE, AVOIDS_CASCADING_ABORTS, STRICT, RIGOROUS, NON_EAGER ->
          Schedule.obstacle(execution, model);
      case LINEARIZABLE, SEQUENTIAL, PRAM, CACHE, PROCESSOR, SLOW ->
          SingleOperations.obstacle(execution, model);
      default -> Optional.empty();
    };
  }

  private static Condition conditionOf(Model model) {
    return switch (model) {
      case OPACITY -> Opacity::check;
      case VIRTUAL_TIME_OPACITY -> ofAll(reads -> Opacity.finalState(reads, Timing.PROCESS));
      case VIRTUAL_WORLD -> ofAll(reads -> VirtualWorld.check(reads, Timing.PROCESS));
      case STRONG_VIRTUAL_WORLD -> ofAll(reads -> VirtualWorld.check(reads, Timing.REAL_TIME));
      case STRICT_SERIALIZABLE -> serial(Timing.REAL_TIME);
      case STRONG_SESSION_SERIALIZABLE -> serial(Timing.PROCESS);
      case SERIALIZABLE -> serial(Timing.NONE);
      case CONFLICT_SERIALIZABLE -> ofCommitted(Serializability::conflict);
      case VIEW_SERIALIZABLE -> Completions.of(ofCommitted(Serializability::view));
      case CAUSAL_SERIALIZABLE -> ofCommitted(ProcessViews.CAUSAL::checkAgreeing);
      case CAUSAL -> ofCommitted(ProcessViews.CAUSAL::check);
      case STRONG_SNAPSHOT_ISOLATION -> snapshots(Timing.REAL_TIME);
      case STRONG_SESSION_SNAPSHOT_ISOLATION -> snapshots(Timing.PROCESS);
      case SNAPSHOT_ISOLATION -> snapshots(Timing.NONE);
      case ROBUST_SNAPSHOT_ISOLATION ->
          Matching.of(ReadsFrom.Rules.WEAK_ISOLATION, RobustSnapshots::check);
      case READ_COMMITTED -> Matching.of(ReadsFrom.Rules.READ_COMMITTED, ReadCommitted::check);
      case RECOVERABLE -> (execution, deadline) -> new Schedule(execution).recoverable();
      case AVOIDS_CASCADING_ABORTS ->
          (execution, deadline) -> new Schedule(execution).avoidsCascadingAborts();
      case STRICT -> (execution, deadline) -> new Schedule(execution).strict();
      case RIGOROUS -> (execution, deadline) -> new Schedule(execution).rigorous();
      case NON_EAGER -> (execution, deadline) -> new Schedule(execution).nonEager();
      case LINEARIZABLE -> SingleOperations.of(serial(Timing.REAL_TIME));
      case SEQUENTIAL -> SingleOperations.of(serial(Timing.PROCESS));
      case PRAM -> SingleOperations.of(ofCommitted(ProcessViews.PRAM::check));
      case CACHE -> SingleOperations.of(serial(Timing.PROCESS_PER_ITEM));
      case PROCESSOR -> SingleOperations.of(ofCommitted(ProcessViews.PRAM::checkAgreeing));
      case SLOW -> SingleOperations.of(ofCommitted(ProcessViews.SLOW::check));
    };
  }

  private static Condition serial(Timing timing) {
    return ofCommitted(reads -> Serializability.constraints(reads, timing).solve());
  }

  private static Condition snapshots(Timing timing) {
    return ofCommitted(reads -> Serializability.snapshots(reads, timing));
  }

  private static Condition ofCommitted(Matching.Trial trial) {
    return Matching.of(ReadsFrom.Rules.COMMITTED, trial);
  }

  private static Condition ofAll(Matching.Trial trial) {
    return Matching.of(ReadsFrom.Rules.EVERY_ATTEMPT, trial);
  }
}
