package io.tandem.consistency.internal.litmus;

import io.tandem.consistency.internal.engine.Engine;
import io.tandem.consistency.internal.engine.Footprint;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/**
 * A stand-in for an engine whose reads return a given outcome, to put that outcome to the checker.
 */
final class Scripted implements Engine.Session<Integer>, Engine.Attempt<Integer> {
  private final Iterator<Integer> results;

  private Scripted(Iterator<Integer> results) {
    this.results = results;
  }

  static Run run(Program program, Outcome outcome) {
    Scripted script =
        new Scripted(
            program
                .instructions()
                .filter(Program.Load.class::isInstance)
                .map(load -> outcome.registers().get(((Program.Load) load).register()))
                .iterator());
    List<Run> threads = new ArrayList<>();
    for (int thread = 0; thread < program.threads().size(); thread++) {
      threads.add(new Interpreter(program, thread, script, 0).finish());
    }
    return Run.of(threads);
  }

  @Override
  public Engine.Attempt<Integer> begin(Footprint footprint) {
    return this;
  }

  @Override
  public Integer read(int item) {
    return results.next();
  }

  @Override
  public void write(int item, Integer value) {}

  @Override
  public void commit() {}
}
