package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Aborts;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;

/**
 * What a transaction remembers between attempts, and the policy that keeps it from starving. It is
 * made only when first needed.
 *
 * <p>After a few conflicts, or one that wasted much work, a transaction that has only read memory
 * runs on a {@link MemorySnapshot}, which costs others nothing. Any other runs with a {@link
 * Reservation}.
 */
final class RerunHistory {
  private static final int CONFLICTS_BEFORE_HELP = 3;
  private static final int WASTED_READS_BEFORE_HELP = 1_000;
  private static final long FIRST_BACKOFF = TimeUnit.MICROSECONDS.toNanos(50);

  int conflicts;

  /** Nanoseconds spent parked in {@code retry}. */
  long waited;

  /** When the current attempt's retry ends even if nothing changes. */
  long wakeAt = Deadline.NONE;

  /** Shadows to reserve from the start of the next attempt that has a reservation. */
  final Set<Shadow> wanted = new HashSet<>();

  /** Shadows written by the current attempt's independent blocks. */
  final Set<Shadow> writtenByChildren = new HashSet<>();

  boolean snapshotIsUseless;

  /** Whether a handler that ran while the current attempt was set aside wrote what it had read. */
  boolean overwroteOwnReads;

  private boolean gaveSnapshot;
  private long wastedReads;
  private long rank;
  private int failedReservations;
  private long attemptStart;
  private long longestAttempt;

  /** Sets up an attempt that is not the first. */
  void begin(MemoryAttempt attempt) {
    attempt.history = this;
    wakeAt = Deadline.NONE;
    writtenByChildren.clear();
    overwroteOwnReads = false;
    attemptStart = System.nanoTime();
    boolean starving =
        conflicts >= CONFLICTS_BEFORE_HELP || wastedReads >= WASTED_READS_BEFORE_HELP;
    if (starving && snapshotIsUseless) {
      attempt.reserve();
      attempt.coverAll(wanted);
    } else if (starving || attempt.readOnly) {
      attempt.openSnapshot();
      gaveSnapshot = true;
    }
  }

  void recordConflict(MemoryAttempt lost) {
    conflicts++;
    Aborts.record();
    wastedReads += lost.reads.size();
    // An attempt that lost although it was given a snapshot had to give that up.
    snapshotIsUseless |= !lost.writes.isEmpty() || lost.participant != null || gaveSnapshot;
    if (lost.reads.reservation != null) {
      failedReservations++;
    } else if (attemptStart != 0) {
      longestAttempt = Math.max(longestAttempt, System.nanoTime() - attemptStart);
    }
  }

  void outrankAll() {
    rank = Long.MIN_VALUE;
  }

  /** Patience grows without bound, so that even a block with long pauses gets through. */
  Reservation newReservation() {
    if (rank == 0) {
      rank = Reservation.nextRank();
    }
    long patience = Math.max(Reservation.LEAST_PATIENCE, 2 * longestAttempt);
    return new Reservation(rank, patience * (failedReservations + 1));
  }

  /** A random pause, so that two losers of one race do not meet again. */
  void backOff(boolean usedDatabase) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    int scale = 1 << Math.min(conflicts - 1, 7);
    if (usedDatabase) {
      PollingWait.sleep(random.nextLong(FIRST_BACKOFF * scale));
    } else {
      for (int spins = random.nextInt(8 * scale); spins > 0; spins--) {
        Thread.onSpinWait();
      }
    }
  }
}
