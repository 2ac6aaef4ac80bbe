package io.tandem.stm.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Stands in the protocol for data that live outside memory: a stamp, and a count of committers in
 * flight. A count and not a lock, because the outside store already orders writers of one datum.
 *
 * <p>A committer stamps before it counts out, and a reader looks at the count before the stamp, so
 * no reader finds the count at zero and a finished commit's stamp missing.
 */
public final class Shadow extends Versioned {
  private static final VarHandle COUNTS = field(MethodHandles.lookup(), "counts", int.class);
  private static final int ONE_IN_DOUBT = 1 << 16;
  private static final AtomicLong EPOCH = new AtomicLong();

  /** Committers in flight in the low half, and how many of them are in doubt in the high half. */
  @SuppressWarnings("UnusedVariable") // Written through the handle.
  private volatile int counts;

  public Shadow() {}

  /** The id doubles as the hash code, which keeps a shadow at 32 bytes. */
  public Shadow(int id) {
    super(id);
  }

  /** What it was given, or else a random number. */
  public int id() {
    return hash;
  }

  /**
   * A number that moves after a committer has counted into any shadow, and before it commits. While
   * it stands still, a check of shadows that began after it was read still holds.
   */
  public static long epoch() {
    return EPOCH.get();
  }

  static void advanceEpoch() {
    EPOCH.incrementAndGet();
  }

  /** The clock at the last commit's end. */
  public long stamp() {
    return word;
  }

  /** Whether no committer is in flight and none has ended after {@code time}. */
  public boolean isQuietSince(long time) {
    return isQuietSince(state(), time);
  }

  long stateApartFrom(int ownHolds) {
    int others = counts - ownHolds;
    return word | (others == 0 ? 0 : others < ONE_IN_DOUBT ? HELD : FLAGS);
  }

  @Override
  boolean tryHold() {
    COUNTS.getAndAdd(this, 1);
    return true;
  }

  @Override
  void release() {
    COUNTS.getAndAdd(this, -1);
  }

  @Override
  void publish(@Nullable Object value, long stamp) {
    for (long last = word; last < stamp && !WORD.compareAndSet(this, last, stamp); ) {
      last = word;
    }
    release();
    wakeWatchers();
  }

  @Override
  void setInDoubt(boolean inDoubt) {
    COUNTS.getAndAdd(this, inDoubt ? ONE_IN_DOUBT : -ONE_IN_DOUBT);
  }
}
