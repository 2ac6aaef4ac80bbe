package io.tandem.stm.internal;

import io.tandem.stm.ConflictException;
import io.tandem.stm.internal.Conflict.Cause;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How an attempt reads and writes data outside memory, which {@link Shadow}s stand for.
 *
 * <p>The outside store answers from a snapshot of its own. An answer agrees with memory if none of
 * its shadows has a committer in flight, or a stamp later than the read version or than the clock
 * before that snapshot was taken.
 */
public final class Observation {
  private static final int OVERLAPS_BEFORE_RESERVING = 2;

  private Observation() {}

  /**
   * Waits out committers in flight, which would only spoil the answer. Call before the snapshot.
   */
  public static void awaitQuiet(Attempt attempt, Collection<Shadow> shadows) {
    shadows.forEach(attempt::cover);
    for (Shadow shadow : shadows) {
      for (int overlaps = 0; Versioned.isHeld(shadow.state()); overlaps++) {
        if (overlaps == OVERLAPS_BEFORE_RESERVING) {
          // Committers overlap, so the shadow may never fall idle unless new ones hold off.
          attempt.reserve();
          shadows.forEach(attempt::cover);
        }
        Wait.untilReleased(shadow, attempt);
      }
    }
  }

  /** Waits for the shadows that earlier attempts asked for with {@link #snapshotTooOld}. */
  public static void awaitWanted(Attempt attempt) {
    if (attempt.reads.isReserved()) {
      awaitQuiet(attempt, attempt.history().wanted);
    }
  }

  /**
   * Counts shadows as read, if the answer that they stand for can be accepted.
   *
   * @param snapshotTime the clock before the store took its snapshot
   * @param current those of the shadows whose data the store has locked for this attempt and has
   *     read as they are now, so that the snapshot does not matter
   * @param logged shadows that are among the reads already; the accepted ones are added
   * @return null if the answer is accepted, or else a shadow that is too new for it
   */
  public static @Nullable Shadow accept(
      Attempt attempt,
      Collection<Shadow> shadows,
      long snapshotTime,
      Set<Shadow> current,
      Set<Shadow> logged) {
    attempt.checkUsable();
    attempt.closeSnapshot();
    while (true) {
      long newest = 0;
      for (Shadow shadow : shadows) {
        attempt.cover(shadow);
        long limit = current.contains(shadow) ? Long.MAX_VALUE : snapshotTime;
        long state = shadow.state();
        while (Versioned.isHeld(state) && Versioned.version(state) <= limit) {
          state = Wait.untilReleased(shadow, attempt);
        }
        if (state > limit) {
          return shadow;
        }
        newest = Math.max(newest, state);
      }
      if (newest <= attempt.reads.version) {
        for (Shadow shadow : shadows) {
          if (logged.add(shadow)) {
            attempt.reads.add(shadow);
          }
        }
        return null;
      }
      attempt.extend(newest);
    }
  }

  /** {@link #accept(Attempt, Collection, long, Set, Set)} for shadows that are not logged yet. */
  public static @Nullable Shadow accept(
      Attempt attempt, Collection<Shadow> shadows, long snapshotTime, Set<Shadow> current) {
    return accept(attempt, shadows, snapshotTime, current, new HashSet<>());
  }

  /** Conflicts unless the attempt's reads hold now, after every commit that has begun. */
  public static void catchUp(Attempt attempt) {
    attempt.closeSnapshot();
    attempt.extend(Clock.tick());
  }

  /** Catches up if any of these has been written since the read version, without reading them. */
  public static void catchUpWith(Attempt attempt, Collection<Shadow> shadows) {
    for (Shadow shadow : shadows) {
      if (!shadow.isQuietSince(attempt.reads.version)) {
        catchUp(attempt);
        return;
      }
    }
  }

  /**
   * Counts as read, from here on, shadows whose data are known to have held at the read version.
   */
  public static void assume(Attempt attempt, Collection<Shadow> shadows) {
    for (Shadow shadow : shadows) {
      attempt.cover(shadow);
      attempt.reads.add(shadow);
      Reservation reservation = attempt.reads.reservation;
      if (reservation != null && !shadow.isQuietSince(attempt.reads.version)) {
        reservation.cancel();
      }
    }
  }

  /** Dooms the whole attempt as the loser of a race in the store, and throws nothing. */
  public static void markConflict(Attempt attempt, String reason, @Nullable Throwable cause) {
    attempt.markDoomed(0, Conflict.because(attempt, Cause.DATABASE, reason, cause));
  }

  public static boolean hasConflicted(Attempt attempt) {
    return attempt.doom instanceof Conflict;
  }

  /** Whether an earlier attempt of this transaction conflicted. */
  public static boolean isRerun(Attempt attempt) {
    return attempt.history != null && attempt.history.conflicts > 0;
  }

  /** Whether others are being asked to hold off for the attempt, or were. */
  public static boolean isStarving(Attempt attempt) {
    return attempt.reads.reservation != null;
  }

  /** Whether the attempt has read any ref or collection, or any of these shadows. */
  public static boolean hasRead(Attempt attempt, Predicate<Shadow> counts) {
    return attempt.reads.anyMatch(item -> !(item instanceof Shadow shadow) || counts.test(shadow));
  }

  /** Counts an answer as read that has changed already. The attempt can end, and do no more. */
  public static void acceptOutdated(Attempt attempt) {
    Shadow newerThanAll = new Shadow();
    newerThanAll.word = Versioned.RETIRED;
    assume(attempt, List.of(newerThanAll));
    attempt.runAhead();
  }

  /** The shadows that the attempt has read, some of them more than once. */
  public static Stream<Shadow> shadowsRead(Attempt attempt) {
    return shadowsAmong(attempt.reads.items());
  }

  public static Stream<Shadow> shadowsWritten(Attempt attempt) {
    return shadowsAmong(attempt.writes.items());
  }

  private static Stream<Shadow> shadowsAmong(Stream<Versioned> items) {
    return items.filter(Shadow.class::isInstance).map(Shadow.class::cast);
  }

  /** Whether the attempt is an independent block's, with a suspended parent. */
  public static boolean hasParent(Attempt attempt) {
    return Independent.parent(attempt) != null;
  }

  /** Whether the attempt, or one that it has suspended, has joined a store. */
  public static boolean mayHoldConnection(Attempt attempt) {
    return attempt.mayHoldDatabaseLocks();
  }

  /** Counts shadows as written. */
  public static void write(Attempt attempt, Set<Shadow> shadows) {
    attempt.outsideWrites++;
    for (Shadow shadow : shadows) {
      attempt.write(shadow, null);
    }
  }

  /** A number that moves with each call of {@link #write}. */
  public static int writeCount(Attempt attempt) {
    return attempt.outsideWrites;
  }

  /**
   * Refuses, before it can block on the parent's locks, a write that a suspended parent has read.
   */
  public static void checkAgainstParents(Attempt attempt, Set<Shadow> written) {
    Independent.checkAgainstParents(attempt, written::contains);
  }

  /** Whether the attempt has a suspended parent that has written any of these. */
  public static boolean isWrittenByParent(Attempt attempt, Collection<Shadow> shadows) {
    for (Attempt parent = Independent.parent(attempt);
        parent != null;
        parent = Independent.parent(parent)) {
      if (shadows.stream().anyMatch(parent::hasWritten)) {
        return true;
      }
    }
    return false;
  }

  /** What the attempt has joined, if anything. */
  public static @Nullable Participant participant(Attempt attempt) {
    return attempt.participant;
  }

  /** What the attempt's suspended parents have joined. */
  public static List<Participant> parentParticipants(Attempt attempt) {
    return Stream.iterate(Independent.parent(attempt), Objects::nonNull, Independent::parent)
        .map(parent -> parent.participant)
        .filter(Objects::nonNull)
        .toList();
  }

  /** The error for an independent block that needs a lock of its parent's. */
  public static IllegalStateException conflictWithParent() {
    return Independent.conflictWithParent();
  }

  /**
   * Dooms the innermost block, whose rerun will get a new snapshot.
   *
   * @return the {@link ConflictException} to throw, if the signal for a rerun was not thrown
   */
  public static RuntimeException stale(Attempt attempt, String reason, Collection<Shadow> wanted) {
    attempt.history().wanted.addAll(wanted);
    return attempt.doom(attempt.depth(), Conflict.because(attempt, Cause.ROWS, reason, null));
  }

  /**
   * Dooms an attempt that is stuck with one snapshot.
   *
   * @param wanted what to keep quiet before the snapshot, should a later attempt need a reservation
   */
  public static RuntimeException snapshotTooOld(
      Attempt attempt, Shadow tooNew, String reason, Collection<Shadow> wanted) {
    if (attempt.history().writtenByChildren.contains(tooNew)) {
      IllegalStateException error = conflictWithParent();
      attempt.markFailed(0, "a conflict with itself", error);
      return error;
    }
    attempt.history().wanted.addAll(wanted);
    return attempt.doom(0, Conflict.because(attempt, Cause.ROWS, reason, null));
  }
}
