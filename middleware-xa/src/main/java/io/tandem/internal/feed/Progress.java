package io.tandem.internal.feed;

import java.time.Duration;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/**
 * How far memory has followed the log, and how recently that was known to be the end of it.
 *
 * <p>Each hit reads the clock. A flag that a timer clears would be cheaper, but after a pause of
 * the whole JVM, hits could come before the timer did.
 */
final class Progress {
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition moved = lock.newCondition();
  private final long bound;

  private volatile boolean up;
  private volatile long position;
  private volatile long currentAt = System.nanoTime();
  private volatile long freshUntil = currentAt;

  Progress(Duration bound) {
    this.bound = bound.toNanos();
  }

  boolean isFresh() {
    return System.nanoTime() - freshUntil < 0;
  }

  boolean isUp() {
    return up;
  }

  Duration lag() {
    long since = currentAt;
    return Duration.ofNanos(System.nanoTime() - since);
  }

  /** Every commit up to this position has been applied. A new link may start from a lower one. */
  void moveTo(long reached) {
    change(() -> position = reached);
  }

  /** While it is down, no barrier passes and nothing is fresh. */
  void setUp(boolean value) {
    change(
        () -> {
          up = value;
          freshUntil = value ? currentAt + bound : currentAt;
        });
  }

  /** A barrier that was asked for at this time has passed. */
  void confirm(long askedAt) {
    if (askedAt - currentAt > bound / 64) {
      change(
          () -> {
            if (up && askedAt - currentAt > 0) {
              currentAt = askedAt;
              freshUntil = askedAt + bound;
            }
          });
    }
  }

  private void change(Runnable change) {
    lock.lock();
    try {
      change.run();
      moved.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** Waits until it is up and has reached a position. An interrupt is kept for later. */
  boolean await(long wanted, long nanos) {
    if (hasReached(wanted)) {
      return true;
    }
    long end = System.nanoTime() + nanos;
    boolean interrupted = false;
    lock.lock();
    try {
      while (!hasReached(wanted) && end - System.nanoTime() > 0) {
        try {
          moved.awaitNanos(end - System.nanoTime());
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      return hasReached(wanted);
    } finally {
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** In this order, since it goes down before it moves past a commit that it could not apply. */
  private boolean hasReached(long wanted) {
    return position >= wanted && up;
  }
}
