package io.tandem.sql.internal;

import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.Conflict.Origin;
import io.tandem.stm.internal.Shadow;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which of an attempt's statements read what, so that a conflict that comes up later can name one.
 * Only reruns keep a trail, and attempts that begin while conflicts are about.
 */
final class Trail {
  private static final int MAX_STEPS = 1_000;

  private final List<Step> steps = new ArrayList<>();

  private record Step(SqlText text, Set<Shadow> reads) {}

  void add(SqlText text, Access access) {
    if (steps.size() < MAX_STEPS) {
      steps.add(new Step(text, access.allReads()));
    }
  }

  /** The first statement that read a shadow, or else the one that is running. */
  static @Nullable Origin originOf(
      @Nullable Shadow shadow, @Nullable Trail trail, @Nullable Invocation running) {
    if (shadow != null && trail != null) {
      for (Step step : trail.steps) {
        if (step.reads.contains(shadow)) {
          return new Origin(step.text.toString(), step.reads);
        }
      }
    }
    return running == null ? null : new Origin(running.text().toString(), List.of());
  }
}
