package io.tandem.consistency.internal.input;

import static java.util.Objects.requireNonNull;

import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.ExecutionBuilder;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads textbook notation such as {@code r1(x,0) w2(x,1) c2 a1}. Time is the count of steps. */
final class NotationReader {
  private final Text text;
  private final ExecutionBuilder builder = new ExecutionBuilder(Execution.Source.NOTATION);
  private final List<Draft> drafts = new ArrayList<>();
  private final Map<Long, Draft> byNumber = new HashMap<>();
  private final Map<String, Draft> latestOfProcess = new HashMap<>();
  private final Map<Item, Deque<Written>> writes = new HashMap<>();
  private int accesses;
  private int time;

  private record Written(Draft writer, long value) {}

  /** A transaction as far as it has been read. */
  private static final class Draft {
    final Transaction.Label label;
    final int begin;
    final List<Operation> operations = new ArrayList<>();
    @Nullable String process;
    @Nullable NotationStep open;
    int openSince;
    Status status = Status.LIVE;
    int commitRequest = Transaction.NEVER;
    int end = Transaction.NEVER;

    Draft(Transaction.Label label, int begin) {
      this.label = label;
      this.begin = begin;
    }

    String name() {
      return label.transactional() ? "T" + label.number() : "an access";
    }
  }

  private NotationReader(Text text) {
    this.text = text;
  }

  static Execution read(Text text) throws IOException {
    NotationReader reader = new NotationReader(text);
    for (NotationStep step = NotationStep.read(text);
        step != null;
        step = NotationStep.read(text)) {
      reader.accept(step);
      if (++reader.time > Limits.STEPS) {
        throw Limits.exceeded(text.line(), Limits.STEPS, "steps");
      }
    }
    return reader.finish();
  }

  private void accept(NotationStep step) {
    Draft draft = owner(step);
    if (draft.status.hasEnded()) {
      throw text.error(draft.name() + " has already " + draft.status);
    }
    NotationStep open = draft.open;
    if (step.action() == '>') {
      if (open == null) {
        throw text.error(draft.name() + " has no open step for > to close");
      }
      complete(draft, open);
    } else if (step.action() == 'a') {
      // An abort may also be the answer to an open step.
      complete(draft, step);
    } else if (open != null) {
      throw text.error(draft.name() + " takes a step before its open one is closed with >");
    } else {
      start(draft, step);
    }
  }

  private Draft owner(NotationStep step) {
    Long number = step.transaction();
    String process = step.process();
    if (number == null && step.action() == '>') {
      Draft latest = latestOfProcess.get(process);
      if (latest == null || latest.open == null) {
        throw text.error("process " + process + " has no open step for > to close");
      }
      return latest;
    }
    Draft draft = number == null ? null : byNumber.get(number);
    if (draft == null) {
      return begin(number, process);
    }
    if (process != null && !process.equals(draft.process)) {
      throw text.error(draft.name() + " must name its one process in its first step");
    }
    return draft;
  }

  private Draft begin(@Nullable Long number, @Nullable String process) {
    Transaction.Label label =
        new Transaction.Label(number == null ? ++accesses : number, number != null, text.line());
    Draft draft = new Draft(label, time);
    drafts.add(draft);
    if (number != null) {
      byNumber.put(number, draft);
    }
    if (process != null) {
      draft.process = process;
      Draft earlier = latestOfProcess.put(process, draft);
      if (earlier != null && !earlier.status.hasEnded()) {
        throw text.error("process " + process + " is still running " + earlier.name());
      }
    }
    return draft;
  }

  private void start(Draft draft, NotationStep step) {
    if (step.action() == 'b' && draft.begin != time) {
      throw text.error(draft.name() + " has already begun");
    }
    if (step.action() == 'c' || !draft.label.transactional()) {
      draft.commitRequest = time;
      draft.status = Status.UNKNOWN;
    }
    draft.openSince = time;
    if (!step.opens()) {
      complete(draft, step);
    } else if (step.item() != null && step.value() == null) {
      throw text.error("an open read or write must state its value");
    } else {
      draft.open = step;
    }
  }

  private void complete(Draft draft, NotationStep step) {
    draft.open = null;
    if (step.item() != null) {
      addOperation(draft, step, time);
    }
    if (step.action() == 'a' || draft.status == Status.UNKNOWN) {
      draft.status = step.action() == 'a' ? Status.ABORTED : Status.COMMITTED;
      draft.end = time;
    }
  }

  private void addOperation(Draft draft, NotationStep step, int end) {
    Item item = builder.register(requireNonNull(step.item()), text.line());
    Deque<Written> earlier = writes.computeIfAbsent(item, i -> new ArrayDeque<>());
    Long stated = step.value();
    if (step.action() == 'w') {
      long value = stated == null ? Operation.UNSTATED - time : stated;
      earlier.push(new Written(draft, value));
      draft.operations.add(new Write(item, value, draft.openSince, end));
    } else {
      long value = stated == null ? currentValue(earlier) : stated;
      draft.operations.add(new Read(item, value, null, draft.openSince, end));
    }
  }

  /** In a schedule without values, a read sees the last write that has not been undone. */
  private static long currentValue(Deque<Written> earlier) {
    while (!earlier.isEmpty() && earlier.element().writer().status == Status.ABORTED) {
      earlier.pop();
    }
    return earlier.isEmpty() ? 0 : earlier.element().value();
  }

  private Execution finish() {
    drafts.sort(Comparator.comparingInt(draft -> draft.end));
    for (Draft draft : drafts) {
      // A write that never returned may have happened. A read that never returned saw nothing.
      if (draft.open != null && draft.open.action() == 'w') {
        addOperation(draft, draft.open, Transaction.NEVER);
      }
      builder.add(
          draft.label,
          builder.process(draft.process),
          draft.status,
          new Transaction.Span(draft.begin, draft.commitRequest, draft.end),
          draft.operations);
    }
    return builder.build();
  }
}
