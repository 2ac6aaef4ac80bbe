package io.tandem.consistency.internal.stress;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.consistency.Model;
import io.tandem.consistency.Seeds;
import io.tandem.consistency.internal.check.Checker;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.consistency.internal.report.Verdicts;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** That the recorder and the checker together see each kind of fault, with no race needed. */
class StressTest {
  /** A correct store for one thread, with a fault that it commits on every tenth transaction. */
  private static final class Faulty implements Target, Lists<RuntimeException> {
    final Fault fault;
    final List<Map<Integer, long[]>> states = new ArrayList<>(List.of(Map.of()));
    Map<Integer, long[]> working = Map.of();
    int count;

    Faulty(Fault fault) {
      this.fault = fault;
    }

    @Override
    public void run(Workload.Plan plan, Journal journal) {
      Fault now = ++count % 10 == 0 ? fault : Fault.NONE;
      Map<Integer, long[]> latest = states.get(states.size() - 1);
      journal.begin();
      if (now == Fault.STALE_RERUN || now == Fault.LEAKED_RERUN || now == Fault.CLEAN_RERUN) {
        working = new HashMap<>(now == Fault.STALE_RERUN ? states.get(states.size() - 5) : latest);
        journal.runBody(plan, this);
      }
      working = new HashMap<>(now == Fault.LEAKED_RERUN ? working : latest);
      journal.runBody(plan, this);
      states.add(now == Fault.LOST_COMMIT ? latest : working);
      journal.end(Status.COMMITTED);
    }

    @Override
    public long[] read(Workload.Access access) {
      return working.getOrDefault(access.key(), EMPTY);
    }

    @Override
    public void append(Workload.Access access, long element) {
      working.put(access.key(), Lists.plus(read(access), element));
    }

    @Override
    public void close() {}
  }

  enum Fault {
    NONE,
    CLEAN_RERUN,
    STALE_RERUN,
    LEAKED_RERUN,
    LOST_COMMIT
  }

  @ParameterizedTest
  @CsvSource({
    "NONE, 0, holds, holds",
    "CLEAN_RERUN, 50, holds, holds",
    "STALE_RERUN, 50, violated, holds",
    "LEAKED_RERUN, 50, violated, violated",
    "LOST_COMMIT, 0, violated, violated"
  })
  void run_recordsEveryAttempt(Fault fault, int reruns, String opacity, String strict)
      throws SQLException, InterruptedException {
    Stress stress = Stress.run(new Faulty(fault), Workload.random(Seeds.seed(), 500, 4), 1);
    Execution execution = stress.recording().toExecution();
    Function<Model, String> check =
        m -> Verdicts.word(Checker.check(execution, m, Duration.ofMinutes(1)));

    assertThat(stress.reruns()).isEqualTo(reruns);
    assertThat(stress.attempts()).isEqualTo(500 + reruns);
    assertThat(execution.count(Status.ABORTED)).isEqualTo(reruns);
    assertThat(check.apply(Model.OPACITY)).isEqualTo(opacity);
    assertThat(check.apply(Model.STRICT_SERIALIZABLE)).isEqualTo(strict);
  }

  @Test
  void workload_isFixedByItsSeed() {
    assertThat(Workload.random(7, 100, 4))
        .isEqualTo(Workload.random(7, 100, 4))
        .isNotEqualTo(Workload.random(8, 100, 4));
  }
}
