package io.tandem.consistency.internal.graph;

import java.time.Duration;

/** The time limit of one check. Loops that can outgrow their input call {@link #check}. */
public final class Deadline {
  private final Duration limit;
  private final long start = System.nanoTime();
  private int ticks;

  /** Abandons a check that has no answer yet. */
  public static final class GaveUp extends RuntimeException {
    private static final long serialVersionUID = 1;

    public GaveUp(String reason) {
      super(reason, null, false, false);
    }
  }

  public Deadline(Duration limit) {
    if (limit.isNegative() || limit.isZero()) {
      throw new IllegalArgumentException("The time limit must be positive, not " + limit);
    }
    this.limit = limit;
  }

  /** A quarter of the time that is left, for a shortcut that may not pay. */
  public Deadline quarter() {
    Duration left = limit.minusNanos(System.nanoTime() - start);
    return new Deadline((left.isNegative() ? Duration.ZERO : left.dividedBy(4)).plusNanos(1));
  }

  /** Throws {@link GaveUp} if the time is up or the thread is interrupted. */
  public void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new GaveUp("the check was interrupted");
    }
    if (Duration.ofNanos(System.nanoTime() - start).compareTo(limit) > 0) {
      throw new GaveUp("no answer within the time limit of " + limit.toMillis() / 1000.0 + " s");
    }
  }

  /** {@link #check} for tight loops: it looks at the clock only now and then. */
  public void tick() {
    if ((++ticks & 0xFFF) == 0) {
      check();
    }
  }
}
