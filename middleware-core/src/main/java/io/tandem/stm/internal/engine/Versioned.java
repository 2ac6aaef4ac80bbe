package io.tandem.stm.internal.engine;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Something that transactions read and write: the version of its last commit, and who holds it. */
public abstract class Versioned {
  /** A committer is between its prepare and its end. */
  protected static final long HELD = 1;

  /** That committer's outcome is unknown, so the wait for it has no end in sight. */
  static final long IN_DOUBT = 2;

  static final long FLAGS = HELD | IN_DOUBT;

  /** The version of a cell that has been dropped from its map: later than every read version. */
  protected static final long RETIRED = Long.MAX_VALUE & ~FLAGS;

  protected static final VarHandle WORD = field(MethodHandles.lookup(), "word", long.class);
  private static final VarHandle WATCHER = field(MethodHandles.lookup(), "watcher", Watcher.class);

  /** The version, and for a cell the flags too. */
  protected volatile long word;

  volatile @Nullable Watcher watcher;

  protected final int hash;

  Versioned() {
    this(ThreadLocalRandom.current().nextInt());
  }

  Versioned(int hash) {
    this.hash = hash;
  }

  protected static VarHandle field(MethodHandles.Lookup owner, String name, Class<?> type) {
    try {
      return owner.findVarHandle(owner.lookupClass(), name, type);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  static long version(long state) {
    return state & ~FLAGS;
  }

  protected static boolean isHeld(long state) {
    return (state & HELD) != 0;
  }

  /** Whether a state is neither held nor later than {@code time}. */
  static boolean isQuietSince(long state, long time) {
    return !isHeld(state) && state <= time;
  }

  /** The version and flags. */
  final long state() {
    return this instanceof ShadowItem shadow ? shadow.stateApartFrom(0) : word;
  }

  /** Starts a commit's hold, or returns false if another's is in the way. */
  abstract boolean tryHold();

  /** Ends the hold with no change. */
  protected abstract void release();

  /** Ends the hold with a change. */
  abstract void publish(@Nullable Object value, long version);

  /** Marks or unmarks the caller's hold as one whose outcome is unknown. */
  abstract void setInDoubt(boolean inDoubt);

  /**
   * Adds a watcher. A committer looks for watchers after it takes its hold, and a watcher reads the
   * state after this call, so at least one of them sees the other.
   */
  final void watch(Watcher added) {
    while (true) {
      Watcher present = watcher;
      if (present == added
          || (present instanceof WatcherGroup group
              ? group.add(added)
              : WATCHER.compareAndSet(
                  this, present, present == null ? added : new WatcherGroup(present, added)))) {
        return;
      }
    }
  }

  final void unwatch(Watcher removed) {
    if (!WATCHER.compareAndSet(this, removed, (Watcher) null)
        && watcher instanceof WatcherGroup group) {
      group.remove(removed, this);
    }
  }

  protected final boolean isWatched() {
    return watcher != null;
  }

  final void wakeWatchers() {
    Watcher present = watcher;
    if (present != null) {
      present.wake();
    }
  }

  @Override
  public final int hashCode() {
    return hash;
  }
}
