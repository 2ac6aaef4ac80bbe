package io.tandem.stm.internal.engine;

import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Deadline;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** One wait for another transaction: it spins, then yields, then sleeps for longer and longer. */
final class PollingWait {
  /**
   * The longest wait of an attempt that may hold database locks. Neither side can see a deadlock
   * that runs through both memory and a database, so memory gives up.
   */
  static final long WITH_DATABASE = TimeUnit.SECONDS.toNanos(1);

  static final String TOO_LONG = "it waited too long for another transaction to commit";

  private static final int SPINS = 32;
  private static final int YIELDS = 8;
  private static final long SHORTEST_SLEEP = TimeUnit.MICROSECONDS.toNanos(20);
  private static final long LONGEST_SLEEP = TimeUnit.MILLISECONDS.toNanos(5);

  private final long limit;
  private final long deadline;
  private int rounds;
  private long start;

  PollingWait(long limit, long deadline) {
    this.limit = limit;
    this.deadline = deadline;
  }

  /** Waits until no committer holds an item, or one has published, and returns its state then. */
  static long untilReleased(Versioned item, @Nullable MemoryAttempt attempt) {
    PollingWait wait =
        attempt == null ? new PollingWait(Deadline.NONE, Deadline.NONE) : attempt.newWait();
    long version = Versioned.version(item.word);
    while (true) {
      long state = item.state();
      if (!Versioned.isHeld(state) || Versioned.version(state) != version) {
        return state;
      }
      if ((state & Versioned.IN_DOUBT) != 0) {
        throw attempt == null ? heldInDoubt() : attempt.fail(heldInDoubt());
      }
      if (!wait.pause() && attempt != null) {
        attempt.checkAlive();
        throw attempt.doom(0, LostRace.waited(attempt, TOO_LONG, item, null));
      }
    }
  }

  /** An item's state, once no committer holds it whose end could leave it no later than a time. */
  static long stateToCompare(Versioned item, long time, @Nullable MemoryAttempt attempt) {
    long state = item.state();
    while (Versioned.isHeld(state) && Versioned.version(state) <= time) {
      state = untilReleased(item, attempt);
    }
    return state;
  }

  static RolledBackException heldInDoubt() {
    return new RolledBackException(
        "These data are held by an earlier transaction whose outcome is unknown. They become"
            + " available when its database answers again.",
        new OutcomeUnknownException("The earlier transaction may or may not have committed", null));
  }

  /** Lets a little time pass, or returns false if the limit or the deadline has. */
  @SuppressWarnings("ThreadPriorityCheck") // The holder may need this very core in order to finish.
  boolean pause() {
    if (rounds < SPINS) {
      rounds++;
      Thread.onSpinWait();
      return true;
    }
    if (rounds == SPINS) {
      start = System.nanoTime();
    }
    long waited = System.nanoTime() - start;
    if (waited >= limit || Deadline.hasPassed(deadline)) {
      return false;
    }
    if (rounds < SPINS + YIELDS) {
      rounds++;
      Thread.yield();
    } else {
      sleep(Math.min(LONGEST_SLEEP, SHORTEST_SLEEP + waited / 4));
    }
    return true;
  }

  /** Sleeps even if the thread is interrupted, and leaves it so. */
  static void sleep(long nanos) {
    boolean interrupted = Thread.interrupted();
    LockSupport.parkNanos(nanos);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
