package io.tandem.consistency.internal.stress;

import static java.util.stream.Collectors.joining;

import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.ExecutionBuilder;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Every attempt of one run, in order of ending. */
public final class Recording {
  private final List<Journal.Attempt> attempts;

  /** An invocation or a completion, as a line of a Jepsen history. */
  private record Event(int time, Journal.Attempt attempt, boolean completes) {}

  Recording(Stream<Journal.Attempt> all) {
    attempts = all.sorted(Comparator.comparingInt(attempt -> attempt.span().end())).toList();
  }

  /** The same as if those that wrote nothing had aborted, and so had no place in real time. */
  public Recording withReadersAborted() {
    return new Recording(
        attempts.stream()
            .map(
                each ->
                    each.writes()
                        ? each
                        : new Journal.Attempt(
                            each.process(), Status.ABORTED, each.span(), each.steps())));
  }

  /** The same with only the accesses to rows, which all JVMs have in common. */
  public Recording onlyRows() {
    return new Recording(
        attempts.stream()
            .map(
                each ->
                    new Journal.Attempt(
                        each.process(),
                        each.status(),
                        each.span(),
                        each.steps().stream().filter(step -> Home.isRow(step.key())).toList())));
  }

  /** Names and lines agree with what {@link #save} writes. Operations keep their own times. */
  public Execution toExecution() {
    ExecutionBuilder builder = new ExecutionBuilder(Execution.Source.JEPSEN);
    int[] begins = attempts.stream().mapToInt(attempt -> attempt.span().begin()).sorted().toArray();
    int begun = 0;
    int ended = 0;
    for (Journal.Attempt attempt : attempts) {
      Transaction.Span span = attempt.span();
      while (begun < begins.length && begins[begun] < span.end()) {
        begun++;
      }
      int index = begun + ended++;
      List<Operation> operations = new ArrayList<>();
      for (Journal.Step step : attempt.steps()) {
        Item item = builder.list(step.key(), index + 1);
        operations.add(
            step.list() == null
                ? new Write(item, step.element(), step.start(), step.end())
                : builder.listRead(item, step.list(), step.start(), step.end()));
      }
      builder.add(
          new Transaction.Label(index, true, index + 1),
          builder.process(attempt.process()),
          attempt.status(),
          attempt.status().hasEnded()
              ? span
              : new Transaction.Span(span.begin(), span.commitRequest(), Transaction.NEVER),
          operations);
    }
    return builder.build();
  }

  /** Writes a Jepsen history in EDN, in which aborted attempts keep the results of their reads. */
  public void save(Path file) throws IOException {
    List<Event> events = new ArrayList<>();
    for (Journal.Attempt attempt : attempts) {
      events.add(new Event(attempt.span().begin(), attempt, false));
      events.add(new Event(attempt.span().end(), attempt, true));
    }
    events.sort(Comparator.comparingInt(Event::time));
    try (Writer out = Files.newBufferedWriter(file)) {
      for (int index = 0; index < events.size(); index++) {
        Event event = events.get(index);
        out.write("{:index " + index + ", :time " + event.time + ", :type :" + type(event));
        out.write(", :process " + event.attempt.process() + ", :f :txn, :value [");
        out.write(
            event.attempt.steps().stream().map(step -> edn(step, event)).collect(joining(" ")));
        out.write("]}\n");
      }
    }
  }

  private static String type(Event event) {
    if (!event.completes) {
      return "invoke";
    }
    return switch (event.attempt.status()) {
      case COMMITTED -> "ok";
      case ABORTED -> "fail";
      case UNKNOWN, LIVE -> "info";
    };
  }

  private static String edn(Journal.Step step, Event event) {
    if (step.list() == null) {
      return "[:append " + step.key() + " " + step.element() + "]";
    }
    String list = event.completes ? Arrays.toString(step.list()).replace(",", "") : "nil";
    return "[:r " + step.key() + " " + list + "]";
  }
}
