package io.tandem.stm.internal;

import io.tandem.stm.internal.Attempt.Status;
import io.tandem.stm.internal.Hook.Stage;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Memory's side of the commit protocol, in the order it happens.
 *
 * <ol>
 *   <li>{@link #prepare} holds everything written, takes a version, and validates everything read.
 *       This is the point at which the transaction takes its place in the serial order.
 *   <li>The databases, if any, commit. Nobody can read what is held, so nobody sees memory lag.
 *   <li>{@link #publish} once they are known to have committed, {@link #release} once they are
 *       known not to have, and {@link #holdInDoubt} until then.
 * </ol>
 */
public final class Commit {
  private static final int SPINS = 64;

  /** How long a committer that holds database locks lets a starving transaction run undisturbed. */
  private static final long COURTESY = TimeUnit.MILLISECONDS.toNanos(20);

  private Commit() {}

  /** Votes. A return is a yes, and memory can then commit whatever happens. */
  public static void prepare(Attempt attempt) {
    attempt.beginEnding();
    WriteSet writes = attempt.writes;
    // With no writes, the transaction took its place at its read version.
    if (!writes.isEmpty()) {
      if (attempt.outer != null) {
        Independent.checkAgainstParents(attempt, writes);
      }
      if (attempt.thread.setAside != null) {
        Independent.warnSetAside(attempt.thread.setAside, writes);
      }
      if (!tryHoldAll(attempt, writes)) {
        holdAllInOrder(attempt, writes);
      }
      if (writes.hasShadow) {
        Shadow.advanceEpoch();
      }
      writes.version = Clock.next();
      if (attempt.upstream == null) {
        validate(attempt);
      } else {
        List<Departure> earlier = Departure.begin(attempt);
        validate(attempt);
        earlier.forEach(other -> other.keepAheadOf(attempt));
      }
    }
    if (attempt.hooks != null) {
      Hook.runVotes(attempt);
    }
  }

  private static void validate(Attempt attempt) {
    Versioned stale =
        attempt.reads.isReserved() ? null : attempt.reads.staleAtCommit(attempt.writes);
    if (stale != null) {
      throw attempt.doom(0, Conflict.changed(attempt, stale));
    }
  }

  /** Makes a prepared attempt's writes visible. Never fails. */
  public static void publish(Attempt attempt) {
    if (attempt.departure != null) {
      attempt.departure.end();
    }
    if (attempt.hooks != null) {
      Hook.run(attempt.hooks, Stage.COMMIT, null);
    }
    WriteSet writes = attempt.writes;
    if (!writes.isEmpty()) {
      // A fresh tick: a query whose snapshot may predate the database's commit must find it later.
      long stamp = writes.hasShadow ? Clock.tick() : 0;
      for (int entry = 0; entry < writes.held; entry++) {
        Versioned item = writes.item(entry);
        if (item instanceof Cell<?> cell) {
          cell.publish(writes.value(entry), writes.version);
        } else {
          item.publish(null, stamp);
        }
      }
      writes.held = 0;
    }
    attempt.status = Status.COMMITTED;
  }

  /** Lets go of whatever the attempt holds, and changes nothing. */
  public static void release(Attempt attempt) {
    if (attempt.departure != null) {
      attempt.departure.end();
    }
    WriteSet writes = attempt.writes;
    for (; writes.held > 0; writes.held--) {
      writes.item(writes.held - 1).release();
    }
  }

  /** Keeps a prepared attempt's holds, and makes those who meet them fail instead of wait. */
  public static void holdInDoubt(Attempt attempt) {
    setInDoubt(attempt, true);
    if (attempt.departure != null) {
      attempt.departure.inDoubt = true;
    }
    attempt.leftInDoubt = true;
    attempt.status = Status.IN_DOUBT;
  }

  /** Ends an attempt that was held in doubt, and runs its remaining handlers on this thread. */
  public static void settle(Attempt attempt, boolean committed) {
    setInDoubt(attempt, false);
    Ending.settle(attempt, committed);
  }

  /** Whether the attempt has anything to publish. */
  public static boolean hasWrites(Attempt attempt) {
    return !attempt.writes.isEmpty();
  }

  private static void setInDoubt(Attempt attempt, boolean inDoubt) {
    WriteSet writes = attempt.writes;
    for (int entry = 0; entry < writes.held; entry++) {
      writes.item(entry).setInDoubt(inDoubt);
    }
  }

  /** The usual case. It never waits for long, so the order does not matter. */
  private static boolean tryHoldAll(Attempt attempt, WriteSet writes) {
    while (writes.held < writes.size()) {
      Versioned item = writes.item(writes.held);
      for (int spins = 0; !tryHold(item); spins++) {
        if (spins == SPINS) {
          return false;
        }
        Thread.onSpinWait();
      }
      writes.held++;
      if (item.watcher != null && objection(item, attempt.reads.reservation) != null) {
        return false;
      }
    }
    return !writes.hasTally || holdStripes(attempt, writes) == null;
  }

  /** Cells are of many classes, and the test spares them all a virtual call. */
  private static boolean tryHold(Versioned item) {
    return item instanceof Cell<?> cell ? cell.tryHold() : item.tryHold();
  }

  /** Committers wait for each other only in one order, so they cannot deadlock. */
  private static void holdAllInOrder(Attempt attempt, WriteSet writes) {
    release(attempt);
    writes.sort();
    while (true) {
      Reservation blocker = null;
      while (blocker == null && writes.held < writes.size()) {
        Versioned item = writes.item(writes.held);
        while (!item.tryHold()) {
          Wait.untilReleased(item, attempt);
        }
        writes.held++;
        blocker = objection(item, attempt.reads.reservation);
      }
      if (blocker == null && writes.hasTally) {
        blocker = holdStripes(attempt, writes);
      }
      if (blocker == null) {
        return;
      }
      Versioned wanted = writes.held == 0 ? null : writes.item(writes.held - 1);
      release(attempt);
      giveWay(attempt, blocker, wanted);
    }
  }

  /**
   * Turns each change to a tally into a held write of a stripe, or returns who objects. Stripes
   * come last, so whoever reads a map's new size finds its new keys published.
   */
  private static @Nullable Reservation holdStripes(Attempt attempt, WriteSet writes) {
    int size = writes.size();
    for (int entry = 0; entry < size; entry++) {
      if (writes.item(entry) instanceof Tally tally && writes.value(entry) instanceof Long change) {
        Tally.Stripe stripe = tally.holdStripe(attempt.thread);
        writes.append(stripe, stripe.value + change);
        writes.held++;
        Reservation blocker = objection(stripe, attempt.reads.reservation);
        if (blocker != null) {
          release(attempt);
          writes.truncate(size);
          return blocker;
        }
      }
    }
    return null;
  }

  /** Called with the item held. Returns a reservation to give way to, and cancels younger ones. */
  private static @Nullable Reservation objection(Versioned item, @Nullable Reservation own) {
    Watcher watcher = item.watcher;
    return watcher == null ? null : watcher.objectTo(own);
  }

  /** Called with the item held, by a committer that cannot wait. Cancels every reservation. */
  static void overrideReservations(Versioned item) {
    for (Reservation other; (other = objection(item, null)) != null; ) {
      other.cancel();
    }
  }

  private static void giveWay(Attempt attempt, Reservation blocker, @Nullable Versioned wanted) {
    if (attempt.participant != null && (attempt.rerunnable || attempt.rerunByFramework)) {
      // The starving one may need a row that this one has locked, so do the long wait without it.
      if (!blocker.awaitEnd(new Wait(COURTESY, attempt.deadline))) {
        throw attempt.doom(
            0, Conflict.waited(attempt, "it gave way to a starving transaction", wanted, blocker));
      }
    } else if (!blocker.awaitEnd(attempt.newWait())) {
      attempt.checkAlive();
      blocker.cancel();
    }
  }
}
