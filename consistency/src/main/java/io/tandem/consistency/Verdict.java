package io.tandem.consistency;

/** The result of a check. The checker says {@link Undecided} rather than guess. */
public sealed interface Verdict {
  /** The history meets the model. */
  record Holds() implements Verdict {}

  /** The history breaks the model, as the witness shows. */
  record Violated(Witness witness) implements Verdict {}

  /** The check was stopped before it knew, for a reason given in plain words. */
  record Undecided(String reason) implements Verdict {}
}
