package io.tandem.consistency.internal.report;

import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.Witness;

/** Witnesses and verdicts in Graphviz's DOT language. */
public final class DotReport {
  private DotReport() {}

  public static String of(Witness witness) {
    StringBuilder dot = open(witness.anomaly() + "\n" + witness.explanation());
    for (Witness.Participant participant : witness.transactions()) {
      String label =
          participant.name() + " (line " + participant.line() + ")\n" + participant.summary();
      dot.append("  ").append(quote(participant.name()));
      dot.append(" [label=").append(quote(label)).append("];\n");
    }
    for (Witness.Dependency step : witness.cycle()) {
      dot.append("  ").append(quote(step.from())).append(" -> ").append(quote(step.to()));
      dot.append(" [label=").append(quote(step.kind() + ": " + step.reason())).append("];\n");
    }
    return dot.append("}").toString();
  }

  /** A verdict without a witness is a picture with only a caption, so that a pipe still works. */
  public static String of(Model model, Verdict verdict) {
    return verdict instanceof Verdict.Violated violated
        ? of(violated.witness())
        : open(model + ": " + Verdicts.summary(verdict)).append("}").toString();
  }

  private static StringBuilder open(String caption) {
    return new StringBuilder("digraph witness {\n  label=")
        .append(quote(caption))
        .append(";\n  labelloc=t;\n  node [shape=box];\n");
  }

  private static String quote(String text) {
    return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n") + '"';
  }
}
