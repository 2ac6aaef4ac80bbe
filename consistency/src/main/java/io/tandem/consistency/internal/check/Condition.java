package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;

/** The check of one model. */
@FunctionalInterface
interface Condition {
  void check(Execution execution, Deadline deadline) throws Violation;

  default boolean holds(Execution execution, Deadline deadline) {
    try {
      check(execution, deadline);
      return true;
    } catch (Violation violation) {
      return false;
    }
  }
}
