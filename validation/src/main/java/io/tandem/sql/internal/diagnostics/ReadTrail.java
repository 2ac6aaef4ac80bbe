package io.tandem.sql.internal.diagnostics;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.bridge.Conflict.Origin;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Which of an attempt's statements read what, so that a conflict that comes up later can name one.
 */
public final class ReadTrail {
  /** For all but reruns, and attempts that begin while conflicts are about. */
  public static final ReadTrail NONE = new ReadTrail(0);

  private static final int MAX_STEPS = 1_000;

  private final List<Step> steps = new ArrayList<>();
  private final int maxSteps;

  private record Step(SqlText text, Set<Shadow> reads) {}

  public ReadTrail() {
    this(MAX_STEPS);
  }

  private ReadTrail(int maxSteps) {
    this.maxSteps = maxSteps;
  }

  public void add(SqlText text, BoundFootprint footprint) {
    if (steps.size() < maxSteps) {
      steps.add(new Step(text, footprint.allReads()));
    }
  }

  /** The first statement that read a shadow, or else the one that is running. */
  public @Nullable Origin originOf(@Nullable Shadow shadow, @Nullable SqlText running) {
    for (Step step : steps) {
      if (shadow != null && step.reads.contains(shadow)) {
        return new Origin(step.text.toString(), step.reads);
      }
    }
    return running == null ? null : new Origin(running.toString(), List.of());
  }
}
