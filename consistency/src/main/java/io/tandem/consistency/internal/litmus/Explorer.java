package io.tandem.consistency.internal.litmus;

import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.consistency.internal.engine.Engine;
import io.tandem.consistency.internal.engine.Erratum;
import io.tandem.consistency.internal.engine.Memory;
import io.tandem.consistency.internal.graph.Deadline;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Runs a program on a reference engine in every interleaving of its accesses to shared memory,
 * locks included.
 *
 * <p>It needs no threads. A thread's state is the list of results that its steps have returned. To
 * take one more step, the explorer runs the thread again from its start, feeds it those results,
 * lets one step reach memory, and unwinds it at the next. States are values, so each is visited
 * once.
 */
final class Explorer implements Memory {
  private static final int MAX_STATES = 1_000_000;

  /** Figure 4 can abort a transaction for its process's old date alone, which a rerun mends. */
  private static final int RERUNS = 1;

  private final Program program;
  private List<Object> cells = new ArrayList<>();
  private List<Object> results = new ArrayList<>();
  private int replayed;
  private boolean stepped;

  /** The cells' values, and for each thread its {@link Run} if it is over, or else its results. */
  private record State(List<Object> cells, List<Object> threads) {}

  private static final class Pause extends RuntimeException {
    private static final long serialVersionUID = 1;

    Pause() {
      super(null, null, false, false);
    }
  }

  private Explorer(Program program) {
    this.program = program;
  }

  static Exploration explore(Program program, Algorithm algorithm, Set<Erratum> errata) {
    Explorer explorer = new Explorer(program);
    return explorer.explore(
        algorithm.create(
            new Engine.Setup<>(
                explorer, program.items().size(), program.threads().size(), 0, errata)));
  }

  private Exploration explore(Engine<Integer> engine) {
    State first = new State(cells, Collections.nCopies(program.threads().size(), List.of()));
    Set<State> seen = new HashSet<>(Set.of(first));
    Deque<State> open = new ArrayDeque<>(seen);
    Set<Run> runs = new HashSet<>();
    boolean canDeadlock = false;
    while (!open.isEmpty()) {
      State state = open.pop();
      if (state.threads.stream().allMatch(Run.class::isInstance)) {
        runs.add(Run.of(state.threads.stream().map(Run.class::cast).toList()));
        continue;
      }
      List<State> next =
          IntStream.range(0, state.threads.size())
              .mapToObj(thread -> step(state, thread, engine))
              .flatMap(Optional::stream)
              .toList();
      canDeadlock |= next.isEmpty();
      next.stream().filter(seen::add).forEach(open::push);
      if (seen.size() > MAX_STATES) {
        throw new Deadline.GaveUp("the program has more than " + MAX_STATES + " states");
      }
    }
    return new Exploration(runs, canDeadlock);
  }

  /** The state after one step of a thread, unless it is over or must wait. */
  private Optional<State> step(State state, int thread, Engine<Integer> engine) {
    if (!(state.threads.get(thread) instanceof List<?> earlier)) {
      return Optional.empty();
    }
    cells = new ArrayList<>(state.cells);
    results = new ArrayList<>(earlier);
    replayed = 0;
    stepped = false;
    List<Object> threads = new ArrayList<>(state.threads);
    try {
      threads.set(
          thread, new Interpreter(program, thread, engine.session(thread), RERUNS).finish());
    } catch (Pause pause) {
      if (!stepped) {
        return Optional.empty();
      }
      threads.set(thread, results);
    }
    return Optional.of(new State(cells, threads));
  }

  @Override
  public <T> Cell<T> cell(T initial) {
    int index = cells.size();
    cells.add(initial);
    return new Cell<>() {
      @Override
      @SuppressWarnings("unchecked") // A replay takes the same steps, so the types line up.
      public <R> R step(Predicate<T> ready, UnaryOperator<T> change, Function<T, R> result) {
        if (replayed == results.size()) {
          T old = (T) cells.get(index);
          if (stepped || !ready.test(old)) {
            throw new Pause();
          }
          stepped = true;
          cells.set(index, change.apply(old));
          results.add(result.apply(old));
        }
        return (R) results.get(replayed++);
      }
    };
  }
}
