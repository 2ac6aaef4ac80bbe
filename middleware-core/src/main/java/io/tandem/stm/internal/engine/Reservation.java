package io.tandem.stm.internal.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A starving attempt's claim on the items it has touched. Committers of those items give way to it,
 * unless they have been starving for longer. Other items are not affected.
 *
 * <p>It is a courtesy, not a lock. A committer that will not wait cancels it before it takes its
 * version, and goes on. So an intact reservation proves that all its owner's reads still hold, and
 * a cancelled one leaves the owner to validate like anyone else.
 */
final class Reservation implements Watcher {
  static final long LEAST_PATIENCE = TimeUnit.MILLISECONDS.toNanos(100);

  private static final AtomicLong RANKS = new AtomicLong();

  private final long rank;
  private final long patience;
  private final AtomicInteger progress = new AtomicInteger();
  private final List<Versioned> covered = new ArrayList<>();
  private volatile boolean intact = true;

  /**
   * Creates a claim on nothing yet.
   *
   * @param rank from {@link #nextRank}; a transaction keeps it across attempts
   * @param patience how many nanoseconds the owner may go without an access before it is ignored.
   *     It might be waiting for the very committer that it holds up.
   */
  Reservation(long rank, long patience) {
    this.rank = rank;
    this.patience = patience;
  }

  static long nextRank() {
    return RANKS.incrementAndGet();
  }

  /** Becomes an attempt's reservation, and covers what it has read so far, if that still holds. */
  void takeOver(MemoryAttempt attempt) {
    ReadSet reads = attempt.reads;
    reads.reservation = this;
    for (int position = 0; position < reads.size(); position++) {
      cover(reads.item(position));
    }
    boolean hold = false;
    try {
      attempt.checkReadsFrom(0);
      hold = true;
    } finally {
      if (!hold) {
        // It would vouch for reads that were overwritten before it covered them.
        close();
        reads.reservation = null;
      }
    }
  }

  void cover(Versioned item) {
    showProgress();
    if (item.watcher != this) {
      item.watch(this);
      covered.add(item);
    }
  }

  private void showProgress() {
    progress.setOpaque(progress.getPlain() + 1);
  }

  /** Called by the owner when its attempt ends. */
  void close() {
    cancel();
    covered.forEach(item -> item.unwatch(this));
    covered.clear();
  }

  boolean isIntact() {
    return intact;
  }

  /** Ends the claim, whether its owner is done or a committer overrides it. */
  void cancel() {
    intact = false;
  }

  @Override
  public @Nullable Reservation objectTo(@Nullable Reservation own) {
    if (own == this) {
      showProgress();
      return null;
    }
    if (!intact) {
      return null;
    }
    if (own == null || rank < own.rank) {
      return this;
    }
    cancel();
    return null;
  }

  /** Waits until the claim has ended, or returns false when {@code wait} runs out. */
  boolean awaitEnd(PollingWait wait) {
    int seen = progress.getOpaque();
    long seenAt = System.nanoTime();
    while (intact) {
      if (!wait.pause()) {
        return false;
      }
      int latest = progress.getOpaque();
      if (latest != seen) {
        seen = latest;
        seenAt = System.nanoTime();
      } else if (System.nanoTime() - seenAt > patience) {
        cancel();
      }
    }
    return true;
  }
}
