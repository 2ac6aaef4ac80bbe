package io.tandem.consistency.internal.check;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.Model;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** The recovery classes of database theory, which are rules about the order of single steps. */
final class Schedule {
  private final Execution execution;
  private final List<Step> steps;

  private record Step(Transaction transaction, Operation operation) {
    Item item() {
      return operation.item();
    }

    /** Whether this step's transaction is another than a later step's, and still running then. */
    boolean isRunningAt(Step later) {
      return transaction.index() != later.transaction.index()
          && transaction.span().end() > later.operation.start();
    }

    boolean isUndoneAt(Step later) {
      return transaction.status() == Status.ABORTED
          && transaction.span().end() < later.operation.start();
    }

    @Override
    public String toString() {
      return transaction + "'s " + operation;
    }
  }

  Schedule(Execution execution) {
    this.execution = execution;
    steps =
        execution.transactions().stream()
            .flatMap(t -> t.operations().stream().map(operation -> new Step(t, operation)))
            .sorted(Comparator.comparingInt(step -> step.operation.start()))
            .toList();
  }

  static Optional<InvalidHistoryException> obstacle(Execution execution, Model model) {
    boolean timed = execution.source() == Execution.Source.NOTATION;
    String problem =
        timed
            ? " is defined on steps that take no time, and this transaction has one that opens with <"
            : " needs the time of each operation, which a Jepsen history does not record";
    return execution.transactions().stream()
        .filter(transaction -> !timed || hasLongStep(transaction))
        .findFirst()
        .map(t -> new InvalidHistoryException(t.label().line(), model + problem));
  }

  private static boolean hasLongStep(Transaction transaction) {
    Transaction.Span span = transaction.span();
    return span.commitRequest() < span.end()
        || transaction.operations().stream().anyMatch(op -> op.start() != op.end());
  }

  void recoverable() throws Violation {
    requireSourcesCommitted(
        step -> step.transaction.status() == Status.COMMITTED,
        step -> step.transaction.span().end(),
        "unrecoverable read",
        "%s saw %s, and its transaction committed while %s had not.");
  }

  void avoidsCascadingAborts() throws Violation {
    requireSourcesCommitted(
        step -> true,
        step -> step.operation.start(),
        "dirty read",
        "%s saw %s while %s had not committed.");
  }

  void strict() throws Violation {
    avoidsCascadingAborts();
    // Until the rule is broken, only an item's last writer can still be running.
    Map<Item, Step> lastWrites = new HashMap<>();
    for (Step step : steps) {
      Step write = lastWrites.get(step.item());
      if (write != null && write.isRunningAt(step)) {
        throw tooEarly(
            step.operation instanceof Write ? "dirty write" : "read during a write", write, step);
      }
      if (step.operation instanceof Write) {
        lastWrites.put(step.item(), step);
      }
    }
  }

  void rigorous() throws Violation {
    strict();
    Map<Item, List<Step>> readsSinceWrite = new HashMap<>();
    Map<Item, Deque<Step>> writes = new HashMap<>();
    for (Step step : steps) {
      List<Step> earlierReads =
          readsSinceWrite.computeIfAbsent(step.item(), i -> new ArrayList<>());
      Deque<Step> earlierWrites = writes.computeIfAbsent(step.item(), i -> new ArrayDeque<>());
      if (step.operation instanceof Read) {
        requireCurrent(step, latestStanding(earlierWrites, step));
        earlierReads.add(step);
        continue;
      }
      for (Step read : earlierReads) {
        if (read.isRunningAt(step)) {
          throw tooEarly("overwritten read", read, step);
        }
      }
      earlierReads.clear();
      earlierWrites.push(step);
    }
  }

  /** The theory takes this for granted, and without it a rigorous history need not be opaque. */
  private void requireCurrent(Step read, @Nullable Step write) throws Violation {
    if (write != null && write.operation.value() != read.operation.value()) {
      throw new Violation(
          "stale read",
          read + " does not return the latest write, " + write + ".",
          read.item(),
          write.transaction,
          read.transaction);
    }
  }

  void nonEager() throws Violation {
    avoidsCascadingAborts();
    int lastTime = lastTime();
    for (Transaction transaction : execution.transactions()) {
      List<Operation> writes =
          transaction.operations().stream().filter(Write.class::isInstance).toList();
      if (writes.isEmpty() || !transaction.isTransactional()) {
        continue;
      }
      // The history may stop between a transaction's writes and the commit that would follow.
      int commit = transaction.status() == Status.LIVE ? lastTime + 1 : transaction.span().end();
      Operation first = writes.get(0);
      if (transaction.status() == Status.ABORTED || first.start() + writes.size() != commit) {
        throw new Violation(
            "eager write",
            transaction
                + "'s "
                + first
                + " does not lead, through its other writes alone, to its commit.",
            first.item(),
            transaction);
      }
    }
  }

  private int lastTime() {
    int last = steps.isEmpty() ? 0 : steps.get(steps.size() - 1).operation.start();
    for (Transaction transaction : execution.transactions()) {
      Transaction.Span span = transaction.span();
      last = Math.max(last, transaction.status().hasEnded() ? span.end() : span.begin());
    }
    return last;
  }

  /** A read's source is the latest write of its value that has not been undone. */
  private void requireSourcesCommitted(
      Predicate<Step> counts, ToIntFunction<Step> due, String anomaly, String explanation)
      throws Violation {
    record Content(Item item, long value) {}
    Map<Content, Deque<Step>> writes = new HashMap<>();
    for (Step step : steps) {
      Deque<Step> earlier =
          writes.computeIfAbsent(
              new Content(step.item(), step.operation.value()), c -> new ArrayDeque<>(1));
      if (step.operation instanceof Write) {
        earlier.push(step);
      } else if (step.operation instanceof Read read && counts.test(step)) {
        Step source = latestStanding(earlier, step);
        if (source == null && read.value() != execution.initialValue()) {
          source = undoneOrLaterSource(step.transaction, read);
        }
        if (source != null
            && source.transaction.index() != step.transaction.index()
            && commitTime(source.transaction) > due.applyAsInt(step)) {
          throw new Violation(
              anomaly,
              explanation.formatted(step, source, source.transaction),
              step.item(),
              source.transaction,
              step.transaction);
        }
      }
    }
  }

  private Step undoneOrLaterSource(Transaction reader, Read read) throws Violation {
    return execution.versions(read.item(), read.value()).stream()
        .filter(version -> version.writer().index() != reader.index())
        .min(Comparator.comparingInt(version -> commitTime(version.writer())))
        .map(version -> new Step(version.writer(), version.write()))
        .orElseThrow(() -> Violation.garbageRead(reader, read, read.value()));
  }

  private static int commitTime(Transaction transaction) {
    return transaction.status() == Status.COMMITTED ? transaction.span().end() : Transaction.NEVER;
  }

  private static @Nullable Step latestStanding(Deque<Step> latestFirst, Step at) {
    while (!latestFirst.isEmpty() && latestFirst.element().isUndoneAt(at)) {
      latestFirst.pop();
    }
    return latestFirst.peek();
  }

  private static Violation tooEarly(String anomaly, Step earlier, Step later) {
    return new Violation(
        anomaly,
        later + " follows " + earlier + " while " + earlier.transaction + " is still running.",
        later.item(),
        earlier.transaction,
        later.transaction);
  }
}
