package io.tandem.stm.internal.engine;

import io.tandem.stm.Atomic.ValueBlock;
import io.tandem.stm.ConflictException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Deadline;
import org.jspecify.annotations.Nullable;

/**
 * Runs a block as a transaction: one attempt after another, until one commits or fails for good.
 */
public final class Transaction {
  private Transaction() {}

  /** Joins the thread's transaction, or starts one, as the options say. */
  public static <T extends @Nullable Object, X extends Exception> T execute(
      TxOptions options, ValueBlock<T, X> block) throws X {
    ThreadState thread = ThreadState.get();
    MemoryAttempt enclosing = thread.attempt;
    if (enclosing == null) {
      return start(thread, options, block);
    }
    enclosing.checkUsable();
    if (options.nesting() != TxOptions.Nesting.INDEPENDENT) {
      return NestedBlock.execute(enclosing, options, block);
    }
    IndependentBlock.suspend(enclosing);
    return start(thread, options, block);
  }

  /** Starts a transaction that has nothing to do with the thread's current one. */
  public static <T extends @Nullable Object, X extends Exception> T executeApart(
      TxOptions options, ValueBlock<T, X> block) throws X {
    ThreadState thread = ThreadState.get();
    if (thread.attempt != null && thread.attempt.status != MemoryAttempt.Status.ACTIVE) {
      thread.attempt.checkUsable();
    }
    return start(thread, options, block);
  }

  private static <T extends @Nullable Object, X extends Exception> T start(
      ThreadState thread, TxOptions options, ValueBlock<T, X> block) throws X {
    long deadline = Deadline.of(options);
    RerunHistory history = null;
    while (true) {
      MemoryAttempt attempt = thread.begin(options, deadline);
      try {
        if (history != null) {
          history.begin(attempt);
        } else if (attempt.readOnly) {
          attempt.openSnapshot();
        }
        BlockTx handle = new BlockTx(attempt);
        T result = block.call(handle);
        handle.ended = true;
        Ending.closeBound(attempt);
        // If a bound opened in the block is still open, the rest runs with no block to go back to.
        attempt.rerunnable = false;
        attempt.thread.recycle(attempt);
        return result;
      } catch (Throwable thrown) {
        if (!rollBackForRerun(attempt, thrown)) {
          throw thrown;
        }
        history = attempt.history();
        thread = ThreadState.get();
      }
    }
  }

  /** Rolls back, and returns whether to run again once it is time to. */
  private static boolean rollBackForRerun(MemoryAttempt attempt, Throwable thrown) {
    if (attempt.hasEnded()) {
      return false;
    }
    Doom doom = attempt.doom;
    boolean again = false;
    try {
      if (doom instanceof LostRace) {
        attempt.history().recordConflict(attempt);
      }
      Ending.rollBack(attempt);
      if (doom instanceof LostRace conflict) {
        awaitTurn(attempt, conflict, thrown);
        again = true;
      } else if (doom instanceof Doom.Retry) {
        RetryWait.awaitChange(attempt);
        again = true;
      }
      return again;
    } finally {
      Ending.afterRollBack(attempt, !again);
    }
  }

  private static void awaitTurn(MemoryAttempt lost, LostRace conflict, Throwable thrown) {
    RerunHistory history = lost.history();
    if (history.overwroteOwnReads) {
      throw MemoryAttempt.rolledBack(
          "a handler of an inner block changed data that the transaction had read, and would do so"
              + " in every rerun. Register that handler on the outermost block.",
          null);
    }
    if (history.conflicts >= lost.options.attempts()) {
      if (thrown instanceof ConflictException reported) {
        throw reported;
      }
      throw new ConflictException(
          "Gave up after %d conflicting attempt(s). In the last, %s"
              .formatted(history.conflicts, conflict.describe(lost)),
          conflict.error());
    }
    if (conflict.blocker() != null) {
      conflict.blocker().awaitEnd(new PollingWait(PollingWait.WITH_DATABASE, lost.deadline));
    }
    history.backOff(lost.participant != null);
    if (Deadline.hasPassed(lost.deadline)) {
      throw Deadline.timedOut();
    }
  }
}
