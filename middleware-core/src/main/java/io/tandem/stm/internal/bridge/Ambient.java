package io.tandem.stm.internal.bridge;

/**
 * A transaction of one attempt, which something other than Tandem begins, binds to threads,
 * suspends and ends.
 */
public interface Ambient {
  Attempt attempt();

  /** Whether an atomic block or explicit transaction has joined it, and has yet to end. */
  boolean hasOpenBlock();

  /** Like {@link #hasOpenBlock}, counting JDBC transactions too. */
  boolean hasOpenBound();

  /** Runs the before-commit handlers that have not run yet. Throws if it cannot commit. */
  void beforeCommit();

  /**
   * Ends the attempt and runs its remaining handlers.
   *
   * @param conclusion as the last part of {@link Participant#commit}: publishes, or throws
   */
  void end(Runnable conclusion);
}
