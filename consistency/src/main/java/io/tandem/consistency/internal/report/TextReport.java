package io.tandem.consistency.internal.report;

import io.tandem.consistency.Witness;

/** A witness in plain words. */
public final class TextReport {
  private TextReport() {}

  public static String of(Witness witness) {
    StringBuilder text = new StringBuilder(witness.anomaly()).append("\n\n");
    for (Witness.Participant participant : witness.transactions()) {
      text.append(
          "  %s (line %s), %s\n"
              .formatted(participant.name(), participant.line(), participant.summary()));
    }
    text.append('\n').append(witness.explanation());
    if (!witness.cycle().isEmpty()) {
      text.append('\n');
    }
    for (Witness.Dependency step : witness.cycle()) {
      text.append(
          "\n  %s -> %s (%s): %s".formatted(step.from(), step.to(), step.kind(), step.reason()));
    }
    return text.toString();
  }
}
