package io.tandem.stm.internal.bridge;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The JVM's one logical clock.
 *
 * <p>A committer does not move it. It locks, then takes {@link #next} as its version, and the first
 * reader to meet that version moves the clock up to it. Most commits therefore write no shared
 * word, and TL2's invariant still holds: whoever has a read version at or past a commit's version
 * got it after that commit had taken its locks.
 */
public final class Clock {
  /** Versions leave their low bits free for the engine's flags. */
  private static final long STEP = 4;

  private static final AtomicLong EPOCH = new AtomicLong();
  private static final VarHandle NOW;

  static {
    try {
      NOW = MethodHandles.lookup().findStaticVarHandle(Clock.class, "now", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private static volatile long now;

  private Clock() {}

  public static long now() {
    return now;
  }

  /**
   * A number that moves after a committer has counted into any shadow, and before it commits. While
   * it stands still, a check of shadows that began after it was read still holds.
   */
  public static long epoch() {
    return EPOCH.get();
  }

  // Only the engine moves them.

  public static void advanceEpoch() {
    EPOCH.incrementAndGet();
  }

  /** A version later than every read version so far. */
  public static long next() {
    return now + STEP;
  }

  /** Moves the clock past every version taken so far, and returns the new time. */
  public static long tick() {
    return (long) NOW.getAndAdd(STEP) + STEP;
  }

  /**
   * Moves the clock to a version that a reader has met, unless it is there, and returns the time.
   */
  public static long reach(long version) {
    long time = now;
    if (time >= version) {
      return time;
    }
    // A version is never more than one step ahead, so whoever beats this swap has done its work.
    NOW.compareAndSet(time, time + STEP);
    return now;
  }
}
