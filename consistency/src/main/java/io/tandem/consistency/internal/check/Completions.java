package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Tries every outcome of the transactions whose outcome is unknown.
 *
 * <p>Only view serializability needs this. There a commit that nobody read can still help, by
 * making its write the last of an item. In every other model it only adds constraints.
 */
final class Completions {
  private Completions() {}

  static Condition of(Condition condition) {
    return (execution, deadline) -> {
      try {
        condition.check(execution, deadline);
      } catch (Violation violation) {
        boolean hasLastWrites = execution.source() == Execution.Source.NOTATION;
        if (!hasLastWrites || !holdsWithMoreCommits(condition, execution, deadline)) {
          throw violation;
        }
      }
    };
  }

  private static boolean holdsWithMoreCommits(
      Condition condition, Execution execution, Deadline deadline) {
    List<Transaction> unknown =
        execution.transactions().stream().filter(t -> t.status() == Status.UNKNOWN).toList();
    // Counts in binary through the subsets that are not empty.
    BitSet chosen = new BitSet();
    for (int carry = 0; carry < unknown.size(); carry = chosen.nextClearBit(0)) {
      chosen.clear(0, carry);
      chosen.set(carry);
      List<Transaction> completed = new ArrayList<>(execution.transactions());
      chosen.stream()
          .mapToObj(unknown::get)
          .forEach(transaction -> completed.set(transaction.index(), transaction.committed()));
      if (condition.holds(execution.with(completed), deadline)) {
        return true;
      }
    }
    return false;
  }
}
