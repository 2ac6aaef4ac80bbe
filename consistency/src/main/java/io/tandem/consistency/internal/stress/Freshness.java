package io.tandem.consistency.internal.stress;

import io.tandem.consistency.Verdict;
import io.tandem.consistency.Witness;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Checks that each read shows its own JVM's commits, and all others that are past the bound. */
final class Freshness {
  /** In place of a JVM's number. */
  static final int OUTSIDER = -1;

  private final Map<Integer, List<Commit>> commits = new HashMap<>();
  private final long bound;
  private Verdict verdict = new Verdict.Holds();

  private record Commit(long element, int jvm, long endedAt) {}

  Freshness(Duration bound) {
    this.bound = bound.toNanos();
  }

  /** Takes an attempt that has just ended, of a transaction that began at a given nanosecond. */
  synchronized void note(Journal.Attempt attempt, int jvm, long beganAt) {
    for (Journal.Step step : attempt.steps()) {
      if (step.list() != null) {
        noteRead(step.key(), step.list(), jvm, beganAt);
      } else if (attempt.status() == Status.COMMITTED) {
        noteCommit(step.key(), step.element(), jvm);
      }
    }
  }

  synchronized void noteCommit(int key, long element, int jvm) {
    commits
        .computeIfAbsent(key, absent -> new ArrayList<>())
        .add(new Commit(element, jvm, System.nanoTime()));
  }

  synchronized void noteRead(int key, long[] list, int jvm, long beganAt) {
    for (Commit commit : commits.getOrDefault(key, List.of())) {
      long age = beganAt - commit.endedAt;
      if (age > (commit.jvm == jvm ? 0 : bound)
          && Arrays.stream(list).noneMatch(element -> element == commit.element)) {
        String explanation =
            "JVM %d read key %d without element %d, which %s had committed %d ms before."
                .formatted(
                    jvm,
                    key,
                    commit.element,
                    commit.jvm == jvm ? "it" : "another",
                    TimeUnit.NANOSECONDS.toMillis(age));
        verdict =
            new Verdict.Violated(new Witness("stale read", explanation, List.of(), List.of()));
      }
    }
  }

  synchronized Verdict verdict() {
    return verdict;
  }
}
