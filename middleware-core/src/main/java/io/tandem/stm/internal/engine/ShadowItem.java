package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Shadow;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Shadow} in the engine. A committer stamps before it counts out, and a reader looks at
 * the count before the stamp, so no reader finds the count at zero and a finished commit's stamp
 * missing.
 */
public final class ShadowItem extends Versioned implements Shadow {
  private static final VarHandle COUNTS = field(MethodHandles.lookup(), "counts", int.class);
  private static final int ONE_IN_DOUBT = 1 << 16;

  /** Committers in flight in the low half, and how many of them are in doubt in the high half. */
  @SuppressWarnings("UnusedVariable") // Written through the handle.
  private volatile int counts;

  public ShadowItem() {}

  /** The id doubles as the hash code, which keeps a shadow at 32 bytes. */
  public ShadowItem(int id) {
    super(id);
  }

  @Override
  public int id() {
    return hash;
  }

  @Override
  public long stamp() {
    return word;
  }

  @Override
  public boolean isQuietSince(long time) {
    return isQuietSince(state(), time);
  }

  /** Holds it for a committer that cannot wait. */
  public void seize() {
    tryHold();
    Commit.overrideReservations(this);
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
  public void release() {
    COUNTS.getAndAdd(this, -1);
  }

  @Override
  public void publish(@Nullable Object value, long stamp) {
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
