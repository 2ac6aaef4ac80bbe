package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.engine.HandlerNode.Stage;
import io.tandem.stm.internal.engine.MemoryAttempt.Status;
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
 *       known not to have, and {@link Attempt#holdInDoubt} until then.
 * </ol>
 */
final class Commit {
  private static final int SPINS = 64;

  /** How long a committer that holds database locks lets a starving transaction run undisturbed. */
  private static final long COURTESY = TimeUnit.MILLISECONDS.toNanos(20);

  private Commit() {}

  /** Votes. A return is a yes, and memory can then commit whatever happens. */
  static void prepare(MemoryAttempt attempt) {
    attempt.beginEnding();
    WriteSet writes = attempt.writes;
    // With no writes, the transaction took its place at its read version.
    if (!writes.isEmpty()) {
      if (attempt.outer != null) {
        IndependentBlock.checkAgainstParents(attempt, writes);
      }
      if (attempt.thread.setAside != null) {
        IndependentBlock.warnSetAside(attempt.thread.setAside, writes);
      }
      if (!tryHoldAll(attempt, writes)) {
        holdAllInOrder(attempt, writes);
      }
      if (writes.hasShadow) {
        Clock.advanceEpoch();
      }
      writes.version = Clock.next();
      if (attempt.upstream == null) {
        validate(attempt);
      } else {
        List<CommitInTransit> earlier = CommitInTransit.begin(attempt);
        validate(attempt);
        earlier.forEach(other -> other.keepAheadOf(attempt));
      }
    }
    if (attempt.handlers != null) {
      HandlerNode.runVotes(attempt);
    }
  }

  private static void validate(MemoryAttempt attempt) {
    Versioned stale =
        attempt.reads.isReserved() ? null : attempt.reads.staleAtCommit(attempt.writes);
    if (stale != null) {
      throw attempt.doom(0, LostRace.changed(attempt, stale));
    }
  }

  /** Makes a prepared attempt's writes visible. Never fails. */
  static void publish(MemoryAttempt attempt) {
    if (attempt.inTransit != null) {
      attempt.inTransit.end();
    }
    if (attempt.handlers != null) {
      HandlerNode.run(attempt.handlers, Stage.COMMIT, null);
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
  static void release(MemoryAttempt attempt) {
    if (attempt.inTransit != null) {
      attempt.inTransit.end();
    }
    WriteSet writes = attempt.writes;
    for (; writes.held > 0; writes.held--) {
      writes.item(writes.held - 1).release();
    }
  }

  /** The usual case. It never waits for long, so the order does not matter. */
  private static boolean tryHoldAll(MemoryAttempt attempt, WriteSet writes) {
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
    return !writes.hasSum || holdStripes(attempt, writes) == null;
  }

  /** Cells are of many classes, and the test spares them all a virtual call. */
  private static boolean tryHold(Versioned item) {
    return item instanceof Cell<?> cell ? cell.tryHold() : item.tryHold();
  }

  /** Committers wait for each other only in one order, so they cannot deadlock. */
  private static void holdAllInOrder(MemoryAttempt attempt, WriteSet writes) {
    release(attempt);
    writes.sort();
    while (true) {
      Reservation blocker = null;
      while (blocker == null && writes.held < writes.size()) {
        Versioned item = writes.item(writes.held);
        while (!item.tryHold()) {
          PollingWait.untilReleased(item, attempt);
        }
        writes.held++;
        blocker = objection(item, attempt.reads.reservation);
      }
      if (blocker == null && writes.hasSum) {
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
   * Turns each change to a striped sum into a held write of a stripe, or returns who objects.
   * Stripes come last, so whoever reads a map's new size finds its new keys published.
   */
  private static @Nullable Reservation holdStripes(MemoryAttempt attempt, WriteSet writes) {
    int size = writes.size();
    for (int entry = 0; entry < size; entry++) {
      if (writes.item(entry) instanceof StripedSum sum
          && writes.value(entry) instanceof Long change) {
        StripedSum.Stripe stripe = sum.holdStripe(attempt.thread);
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

  private static void giveWay(
      MemoryAttempt attempt, Reservation blocker, @Nullable Versioned wanted) {
    if (attempt.participant != null && (attempt.rerunnable || attempt.rerunByFramework)) {
      // The starving one may need a row that this one has locked, so do the long wait without it.
      if (!blocker.awaitEnd(new PollingWait(COURTESY, attempt.deadline))) {
        throw attempt.doom(
            0, LostRace.waited(attempt, "it gave way to a starving transaction", wanted, blocker));
      }
    } else if (!blocker.awaitEnd(attempt.newWait())) {
      attempt.checkAlive();
      blocker.cancel();
    }
  }
}
