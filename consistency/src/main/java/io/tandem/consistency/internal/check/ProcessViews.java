package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Demand;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Transaction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The models that give each process its own order, in which only its own reads must be legal. */
enum ProcessViews {
  CAUSAL(Timing.PROCESS),
  PRAM(Timing.PROCESS),
  SLOW(Timing.PROCESS_PER_ITEM);

  private final Timing timing;

  ProcessViews(Timing timing) {
    this.timing = timing;
  }

  void check(ReadsFrom reads) throws Violation {

    if (!hasSnapshots(reads)) {
      checkEach(reads);
    }
  }

  /** Also makes all views agree on the order of each item's writers. */
  void checkAgreeing(ReadsFrom reads) throws Violation {
    if (hasSnapshots(reads)) {
      return;
    }
    checkEach(reads);
    Constraints constraints = new Constraints(reads, reads.deadline());
    List<View> views = new ArrayList<>();
    for (Transaction reader : firstReaderOfEachProcess(reads)) {
      views.add(addView(constraints, reads, reader));
    }
    for (Item item : reads.execution().items()) {
      List<Transaction> writers = reads.writers(item);
      for (int i = 1; i < views.size() && writers.size() > 1; i++) {
        views.get(i).demand(agreement(views.get(0), views.get(i), writers, item));
      }
    }
    try {
      constraints.solve();
    } catch (Violation violation) {
      throw violation.after("The processes cannot agree on the order of each item's writes.");
    }
  }

  /**
   * Snapshot isolation gives every view at once: a process puts its own transactions where they
   * start, and all others where they commit. That saves a pass over the history for each process.
   */
  private boolean hasSnapshots(ReadsFrom reads) {
    return Serializability.isSoonShown(reads, View.Shape.INTERVAL, timing);
  }

  private void checkEach(ReadsFrom reads) throws Violation {
    for (Transaction reader : firstReaderOfEachProcess(reads)) {
      Constraints constraints = new Constraints(reads, reads.deadline());
      try {
        addView(constraints, reads, reader);
        constraints.solve();
      } catch (Violation violation) {
        throw violation.after("Take the view of the process that ran " + reader + ".");
      }
    }
  }

  private View addView(Constraints constraints, ReadsFrom reads, Transaction reader)
      throws Violation {
    View view = constraints.addView(View.Shape.POINT, reads::isCommitted);
    view.keepLegal(transaction -> transaction.process() == reader.process()).keep(timing);
    return this == CAUSAL ? view.keepReadsFrom() : view;
  }

  /** A process that reads nothing can adopt any other's view. */
  private static Collection<Transaction> firstReaderOfEachProcess(ReadsFrom reads) {
    Map<Integer, Transaction> readers = new TreeMap<>();
    reads.all().forEach(seen -> readers.putIfAbsent(seen.reader().process(), seen.reader()));
    return readers.values();
  }

  private static Demand agreement(View one, View other, List<Transaction> writers, Item item) {
    return (order, choices) -> {
      List<Transaction> sorted = one.inCommitOrder(writers, order);
      for (int i = 1; i < sorted.size(); i++) {
        Transaction first = sorted.get(i - 1);
        Transaction second = sorted.get(i);
        if (order.position(other.commit(second)) < order.position(other.commit(first))) {
          choices.accept(
              List.of(
                  other.edge(first, Relation.WRITE_WRITE, second, item),
                  one.edge(second, Relation.WRITE_WRITE, first, item)));
        }
      }
    };
  }
}
