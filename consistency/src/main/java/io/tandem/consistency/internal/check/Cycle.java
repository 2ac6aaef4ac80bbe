package io.tandem.consistency.internal.check;

import io.tandem.consistency.Witness;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Transactions that must each come before the next, and the words for that. */
record Cycle(List<Step> steps) {
  /** Relations for which two steps in a row say no more than one. */
  private static final Set<Relation> TRANSITIVE =
      EnumSet.of(Relation.PROCESS, Relation.REAL_TIME, Relation.WRITE_WRITE);

  private static final int NAMED_OTHERS = 12;

  record Step(Transaction from, Transaction to, Relation relation, @Nullable Item item) {}

  /**
   * Explains a refutation by one of its cycles. Among cases it shows the one with most missed
   * writes, which is the mildest anomaly and so does not overstate.
   */
  static Violation violation(List<Cycle> cycles, boolean byCases) {
    Cycle shown =
        Collections.max(
            cycles,
            Comparator.comparingLong((Cycle cycle) -> cycle.count(Relation.READ_WRITE))
                .thenComparingInt(cycle -> -cycle.steps.size()));
    List<Step> steps = shown.shortened();
    List<Transaction> transactions = new ArrayList<>(steps.stream().map(Step::from).toList());
    Set<Integer> named = new HashSet<>(transactions.stream().map(Transaction::index).toList());
    Set<Item> items = new HashSet<>();
    for (Cycle cycle : cycles) {
      for (Step step : cycle.shortened()) {
        if (step.item != null) {
          items.add(step.item);
        }
        if (transactions.size() < steps.size() + NAMED_OTHERS && named.add(step.from.index())) {
          transactions.add(step.from);
        }
      }
    }
    String explanation =
        byCases
            ? "The history leaves the order of some writes open, and every order closes a cycle."
                + " In this one, each step must come before the next."
            : "Each step must come before the next, so no order exists.";
    return new Violation(
        new Witness(
            shown.anomaly(),
            explanation,
            Violation.describe(transactions, items),
            steps.stream().map(Cycle::dependency).toList()));
  }

  private long count(Relation relation) {
    return steps.stream().filter(step -> step.relation == relation).count();
  }

  /** Starts at the earliest transaction, and joins runs of one transitive relation. */
  private List<Step> shortened() {
    List<Step> rotated = new ArrayList<>(steps);
    int first =
        IntStream.range(0, steps.size())
            .filter(i -> !continues(steps.get(Math.floorMod(i - 1, steps.size())), steps.get(i)))
            .boxed()
            .min(Comparator.comparingInt(i -> steps.get(i).from.index()))
            .orElse(0);
    Collections.rotate(rotated, -first);
    Deque<Step> joined = new ArrayDeque<>();
    for (Step step : rotated) {
      Step last = joined.peekLast();
      if (last != null && continues(last, step) && last.from.index() != step.to.index()) {
        joined.removeLast();
        joined.add(new Step(last.from, step.to, step.relation, step.item));
      } else {
        joined.add(step);
      }
    }
    return List.copyOf(joined);
  }

  private static boolean continues(Step first, Step second) {
    return first.relation == second.relation
        && first.item == second.item
        && TRANSITIVE.contains(first.relation);
  }

  /** The everyday name, and Adya's as Elle spells it. */
  private String anomaly() {
    if (count(Relation.CONFLICT) > 0) {
      return "conflict cycle";
    }
    if (count(Relation.FINAL_WRITE) > 0) {
      return "final write out of order";
    }
    String timing =
        count(Relation.REAL_TIME) > 0 ? "-realtime" : count(Relation.PROCESS) > 0 ? "-process" : "";
    long missed = count(Relation.READ_WRITE);
    boolean sawWrite = count(Relation.WRITE_READ) + count(Relation.HAPPENS_BEFORE) > 0;
    boolean pairOnOneItem = steps.size() == 2 && steps.get(0).item == steps.get(1).item;
    if (missed == 0 && count(Relation.FIRST_COMMITTER) > 0) {
      return "read skew (G-single-item" + timing + ")";
    }
    if (missed == 0) {
      return (sawWrite ? "circular information flow (G1c" : "write cycle (G0") + timing + ")";
    }
    if (missed == 1) {
      String name =
          pairOnOneItem
              ? (sawWrite ? "non-repeatable read" : "lost update")
              : (timing.isEmpty() ? "read skew" : "stale read");
      return name + " (G-single-item" + timing + ")";
    }
    if (!hasAdjacentMisses()) {
      return (sawWrite ? "long fork" : "crossed reads") + " (G-nonadjacent-item" + timing + ")";
    }
    String name =
        pairOnOneItem
            ? "lost update"
            : missed == steps.size() ? "write skew" : "anti-dependency cycle";
    return name + " (G2-item" + timing + ")";
  }

  private boolean hasAdjacentMisses() {
    return IntStream.range(0, steps.size())
        .anyMatch(
            i ->
                steps.get(i).relation == Relation.READ_WRITE
                    && steps.get((i + 1) % steps.size()).relation == Relation.READ_WRITE);
  }

  private static Witness.Dependency dependency(Step step) {
    Transaction from = step.from;
    Transaction to = step.to;
    Item item = step.item;
    String reason =
        switch (step.relation) {
          case WRITE_WRITE -> write(to, item) + " comes after " + write(from, item);
          case WRITE_READ -> to + " saw " + write(from, item);
          case READ_WRITE -> from + " read " + item + " without seeing " + write(to, item);
          case FIRST_COMMITTER ->
              from + " read and wrote " + item + " without seeing " + write(to, item);
          case FINAL_WRITE -> write(to, item) + " is the last write of " + item;
          case CONFLICT -> from + " accessed " + item + " before a conflicting access by " + to;
          case HAPPENS_BEFORE -> to + " saw a later value than " + write(from, item);
          case PROCESS -> "one process ran " + from + " and later " + to;
          case REAL_TIME -> from + " ended before " + to + " began";
          case LINK -> throw new IllegalArgumentException("A link is not a step");
        };
    return new Witness.Dependency(from.toString(), to.toString(), step.relation.label(), reason);
  }

  private static String write(Transaction writer, @Nullable Item item) {
    List<Operation> writes =
        writer.operations().stream()
            .filter(op -> op instanceof Write && op.item() == item)
            .toList();
    return writer + "'s " + (writes.size() == 1 ? writes.get(0) : "writing of " + item);
  }
}
