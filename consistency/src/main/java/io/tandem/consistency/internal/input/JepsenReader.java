package io.tandem.consistency.internal.input;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.ExecutionBuilder;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.consistency.internal.history.Version;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Pairs each invocation with its completion. Time is position in the file. */
final class JepsenReader {
  /** The start of a transaction whose invocation was not recorded: nothing ended before it. */
  private static final int UNRECORDED = -1;

  private static final String NO_PROCESS = "no process";

  private final ExecutionBuilder builder = new ExecutionBuilder(Execution.Source.JEPSEN);
  private final Map<Object, List<Invocation>> open = new HashMap<>();
  private int time;
  private long lastIndex = Long.MIN_VALUE;

  private record Invocation(
      Transaction.Label label, int process, int time, List<MicroOperation> operations) {}

  private JepsenReader() {}

  static Execution read(Entries entries) throws IOException {
    JepsenReader reader = new JepsenReader();
    for (Map<?, ?> entry = entries.next(); entry != null; entry = entries.next()) {
      reader.accept(entry, entries.line());
      if (++reader.time > Limits.ENTRIES) {
        throw Limits.exceeded(entries.line(), Limits.ENTRIES, "entries");
      }
    }
    return reader.finish();
  }

  private void accept(Map<?, ?> entry, int line) {
    Object process = entry.get("process");
    if (process != null && !(process instanceof Long)) {
      requireFaultInjector(process, line);
      return;
    }
    Status status = status(entry.get("type"), line);
    Transaction.Label label = new Transaction.Label(index(entry, line), true, line);
    List<MicroOperation> operations = MicroOperation.parseAll(entry.get("value"), line);
    List<Invocation> pending =
        open.computeIfAbsent(process == null ? NO_PROCESS : process, p -> new ArrayList<>(1));
    if (status == Status.LIVE) {
      if (pending.size() == Limits.OPEN) {
        throw Limits.exceeded(line, Limits.OPEN, "open transactions in one process");
      }
      // A process runs one transaction at a time, so one that overlaps is not really its.
      int owner = builder.process(pending.isEmpty() ? process : null);
      pending.add(new Invocation(label, owner, time, operations));
      return;
    }
    Invocation invocation =
        pending.isEmpty()
            ? new Invocation(label, builder.process(process), UNRECORDED, List.of())
            : takeInvocation(pending, operations, status, line);
    if (status == Status.COMMITTED && !(entry.get("value") instanceof List)) {
      throw new InvalidHistoryException(line, "an :ok needs a :value with its operations");
    }
    add(invocation, label, status, operations);
  }

  /** Skipping a client whose number was saved as "3" or 3.0 would drop its transactions. */
  private static void requireFaultInjector(Object process, int line) {
    if (process.toString().matches("\"?[+-]?[0-9][0-9.]*\"?")) {
      throw new InvalidHistoryException(
          line,
          ":process " + Text.quote(process) + " must be a plain integer, with no quotes or point");
    }
  }

  private static Status status(@Nullable Object type, int line) {
    return switch (type instanceof String name ? name : "") {
      case "invoke" -> Status.LIVE;
      case "ok" -> Status.COMMITTED;
      case "fail" -> Status.ABORTED;
      case "info" -> Status.UNKNOWN;
      default ->
          throw new InvalidHistoryException(
              line,
              ":type must be :invoke, :ok, :fail or :info, and is "
                  + (type == null ? "missing" : Text.quote(type)));
    };
  }

  private long index(Map<?, ?> entry, int line) {
    if (!(entry.get("index") instanceof Long index)) {
      return time;
    }
    if (index <= lastIndex) {
      throw new InvalidHistoryException(
          line, ":index " + index + " follows " + lastIndex + ", but entries must be in order");
    }
    lastIndex = index;
    return index;
  }

  private static Invocation takeInvocation(
      List<Invocation> pending, List<MicroOperation> completed, Status status, int line) {
    for (int i = 0; i < pending.size(); i++) {
      if (answers(completed, status, pending.get(i).operations())) {
        return pending.remove(i);
      }
    }
    throw new InvalidHistoryException(
        line, "these are not the operations invoked on line " + pending.get(0).label().line());
  }

  /** An invocation may list nothing, and a transaction that did not commit may stop early. */
  private static boolean answers(
      List<MicroOperation> completed, Status status, List<MicroOperation> invoked) {
    if (invoked.isEmpty()) {
      return true;
    }
    if (completed.size() > invoked.size()
        || (status == Status.COMMITTED && completed.size() < invoked.size())) {
      return false;
    }
    for (int i = 0; i < completed.size(); i++) {
      if (!completed.get(i).answers(invoked.get(i))) {
        return false;
      }
    }
    return true;
  }

  private void add(
      Invocation invocation,
      Transaction.Label label,
      Status status,
      List<MicroOperation> completed) {
    int begin = invocation.time();
    List<Operation> operations = new ArrayList<>();
    for (MicroOperation operation : completed) {
      // Outside an :ok, nil means that the result is unknown.
      if (status == Status.COMMITTED || !operation.isReadOfNil()) {
        operations.add(operation.toOperation(builder, begin, time));
      }
    }
    for (int i = completed.size(); i < invocation.operations().size(); i++) {
      MicroOperation unanswered = invocation.operations().get(i);
      if (unanswered.function() != MicroOperation.Function.READ) {
        operations.add(unanswered.toOperation(builder, begin, time));
      }
    }
    int end = status.hasEnded() ? time : Transaction.NEVER;
    builder.add(
        label, invocation.process(), status, new Transaction.Span(begin, begin, end), operations);
  }

  private Execution finish() {
    open.values().stream()
        .flatMap(List::stream)
        .sorted(Comparator.comparingInt(Invocation::time))
        .forEach(invocation -> add(invocation, invocation.label(), Status.UNKNOWN, List.of()));
    Execution execution = builder.build();
    execution.items().forEach(item -> requireUnique(execution.versions(item)));
    return execution;
  }

  private static void requireUnique(List<Version> sorted) {
    for (int i = 1; i < sorted.size(); i++) {
      Version first = sorted.get(i - 1);
      Version second = sorted.get(i);
      if (first.value() == second.value()) {
        throw new InvalidHistoryException(
            second.writer().label().line(),
            second.write()
                + " repeats a value from line "
                + first.writer().label().line()
                + ", but a key's written values must be unique");
      }
    }
  }
}
