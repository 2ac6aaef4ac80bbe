package io.tandem.consistency.internal.litmus;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.tandem.consistency.internal.engine.Aborted;
import io.tandem.consistency.internal.engine.Engine;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs one thread of a program on an engine, a step at a time. */
final class Interpreter {
  private final Program program;
  private final int thread;
  private final Engine.Session<Integer> session;
  private final int reruns;
  private final SortedMap<String, Integer> registers = new TreeMap<>();
  private final List<Supplier<String>> history = new ArrayList<>();
  private Engine.@Nullable Attempt<Integer> attempt;
  private int block;
  private int instruction;
  private int aborts;

  /** The thread reruns so many aborted attempts, and stops at the next. */
  Interpreter(Program program, int thread, Engine.Session<Integer> session, int reruns) {
    this.reruns = reruns;
    this.program = program;
    this.thread = thread;
    this.session = session;
  }

  /** How many steps a thread has: its reads, writes and commits. */
  static int steps(List<Program.Block> thread) {
    return thread.stream()
        .mapToInt(b -> b.instructions().size() + (b.transactional() ? 1 : 0))
        .sum();
  }

  /** Takes the steps that are left. */
  Run finish() {
    while (!isOver()) {
      step();
    }
    String text = history.stream().map(Supplier::get).collect(joining(" "));
    return new Run(text, new Outcome(registers), aborts <= reruns);
  }

  private boolean isOver() {
    return aborts > reruns || block == program.threads().get(thread).size();
  }

  void step() {
    if (isOver()) {
      return;
    }
    Program.Block current = program.threads().get(thread).get(block);
    int number = 100 * (thread + 1) + block + aborts;
    try {
      if (!current.transactional()) {
        execute(current.instructions().get(0), null, number);
        block++;
        return;
      }
      Engine.Attempt<Integer> open =
          attempt == null ? session.begin(program.footprint(current)) : attempt;
      attempt = open;
      if (instruction < current.instructions().size()) {
        execute(current.instructions().get(instruction++), open, number);
        return;
      }
      open.commit();
      history.add(() -> "c" + number);
      attempt = null;
      instruction = 0;
      block++;
    } catch (Aborted e) {
      history.add(() -> "a" + number + "@p" + thread);
      attempt = null;
      instruction = 0;
      aborts++;
    }
  }

  private void execute(Program.Instruction next, Engine.@Nullable Attempt<Integer> in, int number)
      throws Aborted {
    int item = program.indexOf(next);
    int value;
    if (next instanceof Program.Store store) {
      value =
          store.constant()
              + (store.register() == null ? 0 : requireNonNull(registers.get(store.register())));
      if (in == null) {
        session.write(item, value);
      } else {
        in.write(item, value);
      }
    } else {
      value = in == null ? session.read(item) : in.read(item);
      registers.put(((Program.Load) next).register(), value);
    }
    // The explorer replays a thread many times for each time that it wants the text.
    history.add(
        () ->
            "%s%s@p%s(%s,%s)"
                .formatted(
                    next instanceof Program.Store ? "w" : "r",
                    in == null ? "" : number,
                    thread,
                    next.item(),
                    value));
  }
}
