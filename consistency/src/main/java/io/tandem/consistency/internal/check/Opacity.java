package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.ListValue;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.consistency.internal.history.Version;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Opacity on every prefix.
 *
 * <p>Suppose that the whole history has a legal order, and that each read's source had asked to
 * commit by the time the read returned. That order, cut down to a prefix, then serves the prefix:
 * the source can be taken as committed there, and nobody new comes between. With unique values the
 * converse holds too, since the prefix that ends with a read needs its one source committed. Only a
 * history that repeats a value can need other sources in other prefixes, so only there are the
 * prefixes checked one by one.
 */
final class Opacity {
  private Opacity() {}

  static void check(Execution execution, Deadline deadline) throws Violation {
    try {
      Matching.of(ReadsFrom.Rules.EVERY_ATTEMPT, Opacity::withOneOrder).check(execution, deadline);
    } catch (Violation violation) {
      if (!execution.repeatsValues()) {
        throw violation;
      }
      checkEachPrefix(execution, deadline);
    }
  }

  static void finalState(ReadsFrom reads, Timing timing) throws Violation {
    Constraints constraints = new Constraints(reads, reads.deadline());
    constraints.addView(View.Shape.POINT, any -> true).keepLegal(any -> true).keep(timing);
    constraints.solve();
  }

  private static void withOneOrder(ReadsFrom reads) throws Violation {
    finalState(reads, Timing.REAL_TIME);
    @Nullable Version[] lastToAsk = lastToAskForCommit(reads.execution());
    for (Item item : reads.execution().items()) {
      for (Observation seen : reads.of(item)) {
        Version source = seen.list() == null ? seen.source() : lastToAsk[seen.list().index()];
        if (source != null && commitRequest(source) > seen.read().end()) {
          throw new Violation(
              "dirty read",
              "%s's %s saw %s's %s before %3$s had asked to commit."
                  .formatted(seen.reader(), seen.read(), source.writer(), source.write()),
              item,
              source.writer(),
              seen.reader());
        }
      }
    }
  }

  /** For each list, the append whose transaction was the last to ask to commit. */
  private static @Nullable Version[] lastToAskForCommit(Execution execution) {
    @Nullable Version[] last = new Version[execution.lists().size()];
    for (ListValue list : execution.lists()) {
      Version append = execution.lastAppend(list);
      if (append != null) {
        Version before = last[list.parent().index()];
        last[list.index()] =
            before != null && commitRequest(before) > commitRequest(append) ? before : append;
      }
    }
    return last;
  }

  private static int commitRequest(Version version) {
    return version.writer().span().commitRequest();
  }

  /** Only a read's result or a transaction's outcome can spoil a prefix. */
  private static void checkEachPrefix(Execution execution, Deadline deadline) throws Violation {
    SortedSet<Integer> times = new TreeSet<>();
    for (Transaction transaction : execution.transactions()) {
      times.add(transaction.span().end());
      transaction.operations().stream()
          .filter(Read.class::isInstance)
          .forEach(read -> times.add(read.end()));
    }
    Condition condition =
        Matching.of(ReadsFrom.Rules.EVERY_ATTEMPT, reads -> finalState(reads, Timing.REAL_TIME));
    for (int time : times.headSet(Transaction.NEVER)) {
      try {
        condition.check(prefix(execution, time), deadline);
      } catch (Violation violation) {
        throw violation.after("Take the history up to step " + (time + 1) + ".");
      }
    }
  }

  private static Execution prefix(Execution execution, int time) {
    List<Transaction> begun = new ArrayList<>();
    for (Transaction whole : execution.transactions()) {
      Transaction.Span span = whole.span();
      if (span.begin() > time) {
        continue;
      }
      Status status = whole.status();
      if (span.end() > time) {
        status = span.commitRequest() <= time ? Status.UNKNOWN : Status.LIVE;
        span = new Transaction.Span(span.begin(), span.commitRequest(), Transaction.NEVER);
      }
      List<Operation> operations =
          whole.operations().stream()
              .filter(op -> (op instanceof Read ? op.end() : op.start()) <= time)
              .toList();
      begun.add(
          new Transaction(begun.size(), whole.label(), whole.process(), status, span, operations));
    }
    return execution.with(begun);
  }
}
