package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Operation.Read;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;

/**
 * Tries each way of matching reads to writes, for histories that write a value twice. With unique
 * values there is one way, and one trial.
 *
 * <p>A read that has no pick yet is left out, which can only remove constraints. So a failure with
 * some picks made rules out every way of making the rest.
 */
final class Matching {
  /** A model's check, once reads are traced. */
  @FunctionalInterface
  interface Trial {
    void run(ReadsFrom reads) throws Violation;
  }

  private Matching() {}

  static Condition of(ReadsFrom.Rules rules, Trial trial) {
    return (execution, deadline) -> search(execution, rules, trial, deadline);
  }

  private static void search(
      Execution execution, ReadsFrom.Rules rules, Trial trial, Deadline deadline) throws Violation {
    Map<Read, Integer> picks = new HashMap<>();
    Deque<ReadsFrom.Ambiguity> picked = new ArrayDeque<>();
    Violation first = null;
    while (true) {
      deadline.check();
      try {
        ReadsFrom reads = new ReadsFrom(execution, rules, picks, deadline);
        trial.run(reads);
        ReadsFrom.Ambiguity open = reads.ambiguity();
        if (open == null) {
          return;
        }
        picked.push(open);
        picks.put(open.read(), 0);
      } catch (Violation violation) {
        if (picked.isEmpty()) {
          throw violation;
        }
        first = first == null ? violation : first;
        if (!advance(picked, picks)) {
          throw first.after(
              "A value was written more than once, and every way to match reads to writes fails."
                  + " This is the first.");
        }
      }
    }
  }

  /** Moves the latest pick that has another candidate on to it, and forgets those after it. */
  private static boolean advance(Deque<ReadsFrom.Ambiguity> picked, Map<Read, Integer> picks) {
    for (; !picked.isEmpty(); picks.remove(picked.pop().read())) {
      if (picks.merge(picked.element().read(), 1, Integer::sum) < picked.element().candidates()) {
        return true;
      }
    }
    return false;
  }
}
