package io.tandem.consistency.internal.engine;

/** A flaw in an algorithm as printed. Each has a counter-example among the tests. */
public enum Erratum {
  /** Figure 6, lines 16 and 26, narrows the committer's own window and not those of its readers. */
  NARROWS_OWN_WINDOW,

  /** The log is collected by live transactions alone, though an idle process can begin earlier. */
  FORGETS_IDLE_PROCESSES,

  /** Figures 3 to 5 wait for a reader lock while holding others, which can deadlock. */
  WAITS_HOLDING_LOCKS
}
