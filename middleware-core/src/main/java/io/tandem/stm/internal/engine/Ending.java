package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.engine.HandlerNode.Stage;
import io.tandem.stm.internal.engine.MemoryAttempt.Status;

/** The two ways in which an attempt ends, with the handlers of each in their order. */
final class Ending {
  private Ending() {}

  /** Closes a bound that wants to commit. If this throws, the bound is still open. */
  static void closeBound(MemoryAttempt attempt) {
    if (attempt.bounds == 1) {
      commit(attempt);
      return;
    }
    attempt.checkAlive();
    attempt.bounds--;
  }

  /** Closes a bound that failed. If it was the last, the transaction is rolled back for good. */
  static void abandonBound(MemoryAttempt attempt) {
    if (attempt.hasEnded() || --attempt.bounds > 0) {
      return;
    }
    attempt.thread.bringToFront(attempt);
    try {
      rollBack(attempt);
    } finally {
      afterRollBack(attempt, true);
    }
  }

  /** If this throws and the attempt is not in doubt, the caller must roll it back. */
  private static void commit(MemoryAttempt attempt) {
    attempt.checkAlive();
    if (attempt.handlers != null) {
      HandlerNode.runBeforeCommit(attempt, null);
    }
    if (attempt.upstream != null && !attempt.writes.isEmpty()) {
      attempt.upstream.join(attempt);
    }
    try {
      if (attempt.participant == null) {
        Commit.prepare(attempt);
        Commit.publish(attempt);
      } else {
        attempt.participant.commit();
      }
    } finally {
      if (attempt.hasEnded()) {
        afterDecision(attempt);
      }
    }
  }

  /** The attempt has committed, or is in doubt. */
  static void afterDecision(MemoryAttempt attempt) {
    leaveThread(attempt);
    unpin(attempt);
    if (!attempt.leftInDoubt && (attempt.handlers != null || attempt.outer != null)) {
      IndependentBlock.reportToParent(attempt);
      HandlerNode.runOutside(attempt, Stage.AFTER_COMMIT, null);
    }
  }

  /** Undoes an attempt. {@link #afterRollBack} follows, once it is known if there is a rerun. */
  static void rollBack(MemoryAttempt attempt) {
    attempt.beginEnding();
    try {
      Commit.release(attempt);
      if (attempt.participant != null) {
        attempt.participant.rollback();
      }
      HandlerNode.run(attempt.handlers, Stage.BEFORE_ABORT, null);
    } finally {
      attempt.status = Status.ROLLED_BACK;
      leaveThread(attempt);
    }
    HandlerNode.runOutside(attempt, Stage.UNDO_CHILD, null);
  }

  static void afterRollBack(MemoryAttempt attempt, boolean forGood) {
    // Not sooner: a retry has to watch the very cells that stood for absent keys.
    unpin(attempt);
    if (forGood) {
      HandlerNode.runOutside(attempt, Stage.AFTER_ABORT, null);
    }
  }

  /** The attempt has left its own thread, and its participant has let go of everything. */
  static void settle(MemoryAttempt attempt, boolean committed) {
    ThreadState thread = ThreadState.get();
    MemoryAttempt suspended = thread.attempt;
    // As the current attempt, it refuses accesses by handlers that must not make any.
    thread.attempt = attempt;
    try {
      if (committed) {
        Commit.publish(attempt);
      } else {
        Commit.release(attempt);
        HandlerNode.run(attempt.handlers, Stage.BEFORE_ABORT, null);
        attempt.status = Status.ROLLED_BACK;
        HandlerNode.runOutside(attempt, Stage.UNDO_CHILD, null);
      }
    } finally {
      thread.attempt = suspended;
    }
    HandlerNode.runOutside(attempt, committed ? Stage.AFTER_COMMIT : Stage.AFTER_ABORT, null);
  }

  private static void leaveThread(MemoryAttempt attempt) {
    attempt.thread.unbind(attempt);
    ThreadRecording.noteEnd(attempt);
    attempt.closeSnapshot();
    if (attempt.reads.reservation != null) {
      attempt.reads.reservation.close();
    }
  }

  private static void unpin(MemoryAttempt attempt) {
    PinBoard.takeDown(attempt);
    if (attempt.pins != null) {
      for (int i = 0; i < attempt.pins.size(); i++) {
        attempt.pins.get(i).unpin();
      }
      attempt.pins = null;
    }
  }
}
