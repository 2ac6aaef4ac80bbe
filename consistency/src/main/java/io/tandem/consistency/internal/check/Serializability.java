package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The models that ask for one order of the committed transactions. */
final class Serializability {
  private record Access(Transaction transaction, Operation operation) {}

  private Serializability() {}

  static Constraints constraints(ReadsFrom reads, Timing timing) throws Violation {
    return constraints(reads, View.Shape.POINT, timing, reads.deadline());
  }

  private static Constraints constraints(
      ReadsFrom reads, View.Shape shape, Timing timing, Deadline deadline) throws Violation {
    Constraints constraints = new Constraints(reads, deadline);
    constraints.addView(shape, reads::isCommitted).keepLegal(reads::isCommitted).keep(timing);
    return constraints;
  }

  /** A shortcut for weaker models that cost more. False means only that it did not help. */
  static boolean isSoonShown(ReadsFrom reads, View.Shape shape, Timing timing) {
    try {
      constraints(reads, shape, timing, reads.deadline().quarter()).solve();
      return true;
    } catch (Violation | Deadline.GaveUp e) {
      return false;
    }
  }

  static void snapshots(ReadsFrom reads, Timing timing) throws Violation {
    constraints(reads, View.Shape.INTERVAL, timing, reads.deadline()).solve();
  }

  static void conflict(ReadsFrom reads) throws Violation {
    Constraints constraints = constraints(reads, Timing.NONE);
    for (List<Access> accesses : timedAccesses(reads)) {
      List<Access> writes = new ArrayList<>();
      List<Access> others = new ArrayList<>();
      accesses.forEach(a -> (a.operation instanceof Write ? writes : others).add(a));
      for (Access access : accesses) {
        int since = requireAfter(writes, access, -1, constraints.view(), reads.deadline());
        if (access.operation instanceof Write) {
          requireAfter(others, access, since, constraints.view(), reads.deadline());
        }
      }
    }
    constraints.solve();
  }

  /**
   * Orders an access after those in a list that ended before it began. One that ended before any
   * such write began is ordered through that write already, so the scan stops there.
   *
   * @return the latest start of a write that precedes the access, or {@code since} if that is later
   */
  private static int requireAfter(
      List<Access> byEnd, Access access, int since, View view, Deadline deadline) {
    int low = 0;
    for (int high = byEnd.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (byEnd.get(middle).operation.end() < access.operation.start()) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    int covered = since;
    for (int i = low - 1; i >= 0 && byEnd.get(i).operation.end() >= covered; i--) {
      deadline.tick();
      Access earlier = byEnd.get(i);
      if (earlier.transaction.index() != access.transaction.index()) {
        view.require(
            earlier.transaction, Relation.CONFLICT, access.transaction, access.operation.item());
      }
      if (earlier.operation instanceof Write) {
        covered = Math.max(covered, earlier.operation.start());
      }
    }
    return covered;
  }

  static void view(ReadsFrom reads) throws Violation {
    Constraints constraints = constraints(reads, Timing.NONE);
    for (List<Access> accesses : timedAccesses(reads)) {
      List<Access> writes = accesses.stream().filter(a -> a.operation instanceof Write).toList();
      if (!writes.isEmpty()) {
        keepFinalWrite(writes, constraints.view());
      }
    }
    constraints.solve();
  }

  /** Where the last writes overlap, any of them may be the final one. */
  private static void keepFinalWrite(List<Access> writes, View view) {
    Item item = writes.get(0).operation.item();
    int lastStart = writes.stream().mapToInt(w -> w.operation.start()).max().orElseThrow();
    List<Transaction> finalists =
        writes.stream()
            .filter(w -> w.operation.end() >= lastStart)
            .map(Access::transaction)
            .toList();
    List<Transaction> writers = view.writers(item);
    if (finalists.size() == 1) {
      writers.stream()
          .filter(writer -> writer.index() != finalists.get(0).index())
          .forEach(writer -> view.require(writer, Relation.FINAL_WRITE, finalists.get(0), item));
      return;
    }
    view.demand(
        (order, choices) -> {
          Transaction last = view.inCommitOrder(writers, order).get(writers.size() - 1);
          if (finalists.stream().noneMatch(finalist -> finalist.index() == last.index())) {
            choices.accept(
                finalists.stream()
                    .map(f -> view.edge(last, Relation.FINAL_WRITE, f, item))
                    .toList());
          }
        });
  }

  /**
   * Each item's committed accesses, in order of ending. A Jepsen history has no times for them, and
   * there conflict and view serializability mean plain serializability.
   */
  private static Collection<List<Access>> timedAccesses(ReadsFrom reads) {
    if (reads.execution().source() == Execution.Source.JEPSEN) {
      return List.of();
    }
    return reads.execution().transactions().stream()
        .filter(reads::isCommitted)
        .flatMap(t -> t.operations().stream().map(operation -> new Access(t, operation)))
        .sorted(Comparator.comparingInt(access -> access.operation.end()))
        .collect(
            Collectors.groupingBy(
                access -> access.operation.item().index(), TreeMap::new, Collectors.toList()))
        .values();
  }
}
