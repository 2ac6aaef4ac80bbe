package io.tandem.stm.internal.engine;

import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Deadline;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Parks a rolled-back attempt's thread until something that it read changes. */
public final class RetryWait implements Watcher {
  private static final long POLL = TimeUnit.MILLISECONDS.toNanos(1);

  private final Thread thread = Thread.currentThread();
  private volatile boolean woken;

  private RetryWait() {}

  /**
   * Retries, unless the transaction has already spent this long waiting: then it returns, and the
   * caller reports its timeout.
   */
  public static void unlessWaited(MemoryAttempt attempt, long nanos) {
    attempt.checkUsable();
    long left = nanos - (attempt.history == null ? 0 : attempt.history.waited);
    if (nanos > 0 && left > 0) {
      RerunHistory history = attempt.history();
      history.wakeAt = Math.min(history.wakeAt, Deadline.after(left));
      throw request(attempt);
    }
  }

  /** Dooms the innermost block, and returns what to throw. */
  static RuntimeException request(MemoryAttempt attempt) {
    if (!attempt.rerunnable && (attempt.scope == null || !attempt.scope.catchesRetry)) {
      return new IllegalStateException(
          "Cannot wait with retry() in a transaction that runs at most once");
    }
    return attempt.doom(attempt.depth(), new Doom.Retry());
  }

  static void awaitChange(MemoryAttempt attempt) {
    ReadSet reads = attempt.reads;
    RerunHistory history = attempt.history();
    if (reads.size() == 0 && history.wakeAt == Deadline.NONE) {
      throw new IllegalStateException("retry() would wait for ever: the block has read nothing");
    }
    RetryWait waiter = new RetryWait();
    long start = System.nanoTime();
    try {
      for (int position = 0; position < reads.size(); position++) {
        reads.item(position).watch(waiter);
      }
      waiter.park(attempt, history.wakeAt);
    } finally {
      for (int position = 0; position < reads.size(); position++) {
        reads.item(position).unwatch(waiter);
      }
      history.waited += System.nanoTime() - start;
    }
  }

  private void park(MemoryAttempt attempt, long wakeAt) {
    boolean unsure = true;
    while (true) {
      // A committer that took its hold before this watcher came may miss it, so poll until it ends.
      unsure = unsure && look(attempt.reads);
      if (thread.isInterrupted()) {
        throw new RolledBackException(
            "Interrupted while waiting in retry()", new InterruptedException());
      }
      if (Deadline.hasPassed(attempt.deadline)) {
        throw Deadline.timedOut();
      }
      if (woken || Deadline.hasPassed(wakeAt)) {
        return;
      }
      long until = Math.min(wakeAt, attempt.deadline);
      if (unsure) {
        LockSupport.parkNanos(this, POLL);
      } else if (until == Deadline.NONE) {
        LockSupport.park(this);
      } else {
        LockSupport.parkNanos(this, Deadline.nanosLeft(until));
      }
    }
  }

  /** Notes any change, and returns whether some item is held. */
  private boolean look(ReadSet reads) {
    boolean held = false;
    for (int position = 0; position < reads.size(); position++) {
      long state = reads.item(position).state();
      held |= Versioned.isHeld(state);
      if (Versioned.version(state) > reads.version) {
        woken = true;
      }
    }
    return held;
  }

  @Override
  public void wake() {
    if (!woken) {
      woken = true;
      LockSupport.unpark(thread);
    }
  }
}
