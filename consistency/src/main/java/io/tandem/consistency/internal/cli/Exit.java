package io.tandem.consistency.internal.cli;

import io.tandem.consistency.Verdict;
import java.util.Collection;

/** The exit codes of every subcommand. */
final class Exit {
  static final int HOLDS = 0;
  static final int VIOLATED = 1;
  static final int BAD_INPUT = 2;
  static final int UNDECIDED = 3;

  /** Something else went wrong. It must never be mistaken for a verdict. */
  static final int FAILED = 4;

  private Exit() {}

  /** A violation outweighs a check that was not finished. */
  static int of(Collection<Verdict> verdicts) {
    if (verdicts.stream().anyMatch(Verdict.Violated.class::isInstance)) {
      return VIOLATED;
    }
    return verdicts.stream().anyMatch(Verdict.Undecided.class::isInstance) ? UNDECIDED : HOLDS;
  }
}
