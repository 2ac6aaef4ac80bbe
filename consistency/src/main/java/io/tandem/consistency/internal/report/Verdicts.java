package io.tandem.consistency.internal.report;

import io.tandem.consistency.Verdict;

/** The short forms of a verdict. */
public final class Verdicts {
  private Verdicts() {}

  /** One of {@code holds}, {@code violated} and {@code undecided}. */
  public static String word(Verdict verdict) {
    if (verdict instanceof Verdict.Holds) {
      return "holds";
    }
    return verdict instanceof Verdict.Violated ? "violated" : "undecided";
  }

  /** The word, with the anomaly or the reason. */
  public static String summary(Verdict verdict) {
    if (verdict instanceof Verdict.Violated violated) {
      return word(verdict) + ": " + violated.witness().anomaly();
    }
    if (verdict instanceof Verdict.Undecided undecided) {
      return word(verdict) + ": " + undecided.reason();
    }
    return word(verdict);
  }

  /** The word, with the whole witness or the reason. */
  public static String full(Verdict verdict) {
    return verdict instanceof Verdict.Violated violated
        ? word(verdict) + ": " + violated.witness()
        : summary(verdict);
  }
}
