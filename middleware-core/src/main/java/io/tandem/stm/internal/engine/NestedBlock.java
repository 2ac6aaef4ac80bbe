package io.tandem.stm.internal.engine;

import io.tandem.stm.Atomic.ValueBlock;
import io.tandem.stm.ConflictException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Aborts;
import io.tandem.stm.internal.bridge.Deadline;
import org.jspecify.annotations.Nullable;

/** Runs a block inside an attempt that is already open. */
final class NestedBlock {
  private static final int RERUNS_BEFORE_RESERVING = 3;

  /** After this many, the conflict goes to the whole transaction, which gains rank by it. */
  private static final int MOST_RUNS = 8;

  private NestedBlock() {}

  static <T extends @Nullable Object, X extends Exception> T execute(
      MemoryAttempt attempt, TxOptions options, ValueBlock<T, X> block) throws X {
    return bounded(attempt, options, block, null);
  }

  static <T extends @Nullable Object, X extends Exception> T orElse(
      MemoryAttempt attempt, ValueBlock<T, X> first, ValueBlock<T, X> second) throws X {
    return bounded(attempt, TxOptions.defaults(), first, second);
  }

  /** A block is a bound: nothing commits while it is open, and it commits if it closes last. */
  private static <T extends @Nullable Object, X extends Exception> T bounded(
      MemoryAttempt attempt,
      TxOptions options,
      ValueBlock<T, X> block,
      @Nullable ValueBlock<T, X> alternative)
      throws X {
    boolean wasReadOnly = attempt.readOnly;
    long oldDeadline = attempt.deadline;
    attempt.bounds++;
    try {
      T result;
      attempt.readOnly |= options.isReadOnly();
      attempt.deadline = Math.min(oldDeadline, Deadline.of(options));
      try {
        result =
            options.nesting() == TxOptions.Nesting.FLAT
                ? flat(attempt, block)
                : closed(attempt, options.attempts(), block, alternative);
      } finally {
        attempt.readOnly = wasReadOnly;
        // A retry waits after the block has unwound, and that wait is still the block's time.
        if (!(attempt.doom instanceof Doom.Retry)) {
          attempt.deadline = oldDeadline;
        }
      }
      Ending.closeBound(attempt);
      return result;
    } catch (Throwable thrown) {
      Ending.abandonBound(attempt);
      throw thrown;
    }
  }

  private static <T extends @Nullable Object, X extends Exception> T flat(
      MemoryAttempt attempt, ValueBlock<T, X> block) throws X {
    BlockTx handle = new BlockTx(attempt, attempt.scope);
    try {
      T result = block.call(handle);
      attempt.checkAlive();
      return result;
    } catch (Throwable thrown) {
      if (isConflictOrRetry(attempt.doom)) {
        throw unwind(attempt, thrown);
      }
      attempt.markFailed(attempt.depth(), "a flat block failed", thrown);
      throw thrown;
    } finally {
      handle.ended = true;
    }
  }

  private static <T extends @Nullable Object, X extends Exception> T closed(
      MemoryAttempt attempt,
      int attempts,
      ValueBlock<T, X> block,
      @Nullable ValueBlock<T, X> alternative)
      throws X {
    long deadline = attempt.deadline;
    for (int run = 1; ; run++) {
      Scope scope = new Scope(attempt, alternative != null);
      try {
        T result = block.call(new BlockTx(attempt, scope));
        scope.keep();
        return result;
      } catch (Throwable thrown) {
        Doom doom = attempt.doom;
        if (!scope.confinesDoom()) {
          scope.leave();
        } else if (doom instanceof LostRace && mayRerun(attempt, run, attempts)) {
          prepareRerun(attempt, scope, run);
          continue;
        } else if (doom instanceof Doom.Retry && alternative != null) {
          scope.undo(false);
          attempt.deadline = deadline;
          attempt.checkAlive();
          return closed(attempt, attempts, alternative, null);
        } else if (doom instanceof LostRace || doom instanceof Doom.Retry) {
          // A retry goes up only one block, since that may have an alternative.
          attempt.markDoomed(doom instanceof Doom.Retry ? scope.depth - 1 : 0, doom);
          scope.leave();
        } else {
          scope.undo(true);
        }
        if (isConflictOrRetry(attempt.doom)) {
          throw unwind(attempt, thrown);
        }
        throw thrown;
      }
    }
  }

  private static boolean mayRerun(MemoryAttempt attempt, int runs, int attempts) {
    return attempt.rerunnable
        && runs < Math.min(MOST_RUNS, Math.min(attempts, attempt.options.attempts()));
  }

  private static void prepareRerun(MemoryAttempt attempt, Scope scope, int runs) {
    scope.undoForRerun();
    attempt.checkAlive();
    Aborts.record();
    if (runs >= RERUNS_BEFORE_RESERVING) {
      attempt.reserve();
    }
  }

  private static boolean isConflictOrRetry(@Nullable Doom doom) {
    return doom instanceof LostRace || doom instanceof Doom.Retry;
  }

  /** Whatever the block made of it, its caller must see the conflict or retry itself. */
  private static RuntimeException unwind(MemoryAttempt attempt, Throwable thrown) {
    return thrown instanceof ConflictException reported ? reported : attempt.unwind();
  }
}
