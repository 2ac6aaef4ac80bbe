package io.tandem.consistency.internal.litmus;

import io.tandem.consistency.internal.engine.Aborted;
import io.tandem.consistency.internal.engine.Engine;
import io.tandem.consistency.internal.engine.Footprint;
import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs a program on Tandem's own refs, in every order of its reads, writes and commits. A
 * transaction is bound to its thread, so each step is handed to a real one and awaited.
 */
final class TandemExplorer {
  private static final int MAX_SCHEDULES = 100_000;

  private TandemExplorer() {}

  static Exploration explore(Program program) {
    List<List<Integer>> schedules = new ArrayList<>();
    int[] steps = program.threads().stream().mapToInt(Interpreter::steps).toArray();
    addSchedules(steps, new ArrayDeque<>(), schedules);
    List<ExecutorService> threads =
        Stream.generate(Executors::newSingleThreadExecutor).limit(steps.length).toList();
    try {
      Set<Run> runs = new HashSet<>();
      schedules.forEach(schedule -> runs.add(run(program, schedule, threads)));
      return new Exploration(runs, false);
    } finally {
      threads.forEach(ExecutorService::shutdownNow);
    }
  }

  private static void addSchedules(int[] stepsLeft, Deque<Integer> start, List<List<Integer>> all) {
    if (Arrays.stream(stepsLeft).sum() == 0) {
      all.add(List.copyOf(start));
    }
    if (all.size() > MAX_SCHEDULES) {
      throw new Deadline.GaveUp("the program has more than " + MAX_SCHEDULES + " interleavings");
    }
    for (int thread = 0; thread < stepsLeft.length; thread++) {
      if (stepsLeft[thread] > 0) {
        stepsLeft[thread]--;
        start.addLast(thread);
        addSchedules(stepsLeft, start, all);
        stepsLeft[start.removeLast()]++;
      }
    }
  }

  private static Run run(Program program, List<Integer> schedule, List<ExecutorService> threads) {
    Refs refs = new Refs(program.items().stream().map(item -> TxRef.of(0)).toList());
    List<Interpreter> interpreters =
        IntStream.range(0, threads.size())
            .mapToObj(i -> new Interpreter(program, i, refs, 0))
            .toList();
    for (int thread : schedule) {
      CompletableFuture.runAsync(interpreters.get(thread)::step, threads.get(thread)).join();
    }
    return Run.of(interpreters.stream().map(Interpreter::finish).toList());
  }

  private record Refs(List<TxRef<Integer>> refs) implements Engine.Session<Integer> {
    @Override
    public Engine.Attempt<Integer> begin(Footprint footprint) {
      return new Open(Atomic.begin(), this);
    }

    @Override
    public Integer read(int item) {
      return refs.get(item).get();
    }

    @Override
    public void write(int item, Integer value) {
      refs.get(item).set(value);
    }
  }

  private record Open(ExplicitTx tx, Refs refs) implements Engine.Attempt<Integer> {
    @Override
    public Integer read(int item) throws Aborted {
      try {
        return refs.read(item);
      } catch (ConflictException e) {
        throw abort();
      }
    }

    @Override
    public void write(int item, Integer value) throws Aborted {
      try {
        refs.write(item, value);
      } catch (ConflictException e) {
        throw abort();
      }
    }

    @Override
    public void commit() throws Aborted {
      try {
        tx.commit();
      } catch (ConflictException e) {
        throw abort();
      }
    }

    private Aborted abort() {
      tx.close();
      return new Aborted();
    }
  }
}
