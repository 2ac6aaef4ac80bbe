package io.tandem.consistency.internal.stress;

import io.tandem.consistency.internal.engine.Aborted;
import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.consistency.internal.engine.Engine;
import io.tandem.consistency.internal.engine.Footprint;
import io.tandem.consistency.internal.engine.ThreadMemory;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A reference engine, with each list as the value of one item. */
public final class EngineTarget implements Target {
  /** One access in this many yields, so that transactions overlap even on few cores. */
  private static final int YIELD_ODDS = 32;

  private final List<Engine.Session<long[]>> sessions;

  public EngineTarget(Algorithm algorithm, int keys, int processes) {
    Engine<long[]> engine =
        algorithm.create(
            new Engine.Setup<>(new ThreadMemory(), keys, processes, Lists.EMPTY, Set.of()));
    sessions = IntStream.range(0, processes).mapToObj(engine::session).toList();
  }

  @Override
  public void run(Workload.Plan plan, Journal journal) {
    Footprint footprint = new Footprint();
    for (Workload.Access access : plan.accesses()) {
      footprint.reads().add(access.key());
      if (access.append()) {
        footprint.writes().add(access.key());
      }
    }
    journal.begin();
    boolean committed = false;
    while (!committed && !Thread.currentThread().isInterrupted()) {
      committed = new Body(sessions.get(journal.process()), footprint).tryToCommit(plan, journal);
    }
    journal.end(committed ? Status.COMMITTED : Status.ABORTED);
  }

  @Override
  public void close() {}

  /** Begins at its first access, so that an eager engine's abort is an attempt in the journal. */
  private static final class Body implements Lists<Aborted> {
    private final Engine.Session<long[]> session;
    private final Footprint footprint;
    private Engine.@Nullable Attempt<long[]> attempt;

    Body(Engine.Session<long[]> session, Footprint footprint) {
      this.session = session;
      this.footprint = footprint;
    }

    boolean tryToCommit(Workload.Plan plan, Journal journal) {
      try {
        journal.runBody(plan, this);
        attempt().commit();
        return true;
      } catch (Aborted e) {
        return false;
      }
    }

    private Engine.Attempt<long[]> attempt() throws Aborted {
      if (attempt == null) {
        attempt = session.begin(footprint);
      }
      return attempt;
    }

    @Override
    @SuppressWarnings("ThreadPriorityCheck") // Nothing relies on the yield.
    public long[] read(Workload.Access access) throws Aborted {
      if (access.dice() % YIELD_ODDS == 1) {
        Thread.yield();
      }
      return attempt().read(access.key());
    }

    @Override
    public void append(Workload.Access access, long element) throws Aborted {
      long[] longer = Lists.plus(read(access), element);
      attempt().write(access.key(), longer);
    }
  }
}
