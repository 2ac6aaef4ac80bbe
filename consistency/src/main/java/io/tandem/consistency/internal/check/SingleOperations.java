package io.tandem.consistency.internal.check;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.Model;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Lets a model of transactions serve for single operations, each as a transaction of its own. */
final class SingleOperations {
  private SingleOperations() {}

  static Optional<InvalidHistoryException> obstacle(Execution execution, Model model) {
    return execution.transactions().stream()
        .filter(t -> t.status() != Status.LIVE && t.operations().size() > 1)
        .findFirst()
        .map(
            t ->
                new InvalidHistoryException(
                    t.label().line(),
                    model
                        + " is for single operations, and "
                        + t
                        + " is a transaction of several"));
  }

  static Condition of(Condition condition) {
    return (execution, deadline) -> condition.check(split(execution), deadline);
  }

  /**
   * Textbooks leave out commits here, so that {@code w1(x,1) r1(y,0)} is two steps of process 1.
   */
  private static Execution split(Execution execution) {
    if (execution.count(Status.LIVE) == 0) {
      return execution;
    }
    long accesses = execution.transactions().stream().filter(t -> !t.isTransactional()).count();
    List<Transaction> parts = new ArrayList<>();
    for (Transaction whole : execution.transactions()) {
      if (whole.status() != Status.LIVE) {
        parts.add(whole);
        continue;
      }
      for (Operation operation : whole.operations()) {
        parts.add(
            new Transaction(
                whole.index(),
                new Transaction.Label(++accesses, false, whole.label().line()),
                whole.process(),
                operation.end() == Transaction.NEVER ? Status.UNKNOWN : Status.COMMITTED,
                new Transaction.Span(operation.start(), operation.start(), operation.end()),
                List.of(operation)));
      }
    }
    parts.sort(Comparator.comparingInt(part -> part.span().end()));
    return execution.with(
        IntStream.range(0, parts.size()).mapToObj(i -> parts.get(i).at(i)).toList());
  }
}
