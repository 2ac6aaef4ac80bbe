package io.tandem.stm.internal;

import io.tandem.stm.Atomic.ValueBlock;
import io.tandem.stm.ConflictException;
import io.tandem.stm.TxOptions;
import org.jspecify.annotations.Nullable;

/** Runs a block inside an attempt that is already open. */
final class Nested {
  private static final int RERUNS_BEFORE_RESERVING = 3;

  /** After this many, the conflict goes to the whole transaction, which gains rank by it. */
  private static final int MOST_RUNS = 8;

  private Nested() {}

  static <T extends @Nullable Object, X extends Exception> T execute(
      Attempt attempt, TxOptions options, ValueBlock<T, X> block) throws X {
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
                : closed(attempt, options.attempts(), block, null);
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

  static <T extends @Nullable Object, X extends Exception> T orElse(
      Attempt attempt, ValueBlock<T, X> first, ValueBlock<T, X> second) throws X {
    // A bound, so that nothing inside can commit the attempt while a branch is open.
    return execute(
        attempt, TxOptions.defaults(), tx -> closed(attempt, Integer.MAX_VALUE, first, second));
  }

  private static <T extends @Nullable Object, X extends Exception> T flat(
      Attempt attempt, ValueBlock<T, X> block) throws X {
    Handle handle = new Handle(attempt, attempt.scope);
    try {
      T result = block.call(handle);
      attempt.checkAlive();
      return result;
    } catch (Throwable thrown) {
      if (isRerunOrConflict(attempt.doom)) {
        throw unwind(attempt, thrown);
      }
      attempt.markDoomed(
          attempt.depth(), new Doom.Failure(Attempt.rolledBack("a flat block failed", thrown)));
      throw thrown;
    } finally {
      handle.ended = true;
    }
  }

  private static <T extends @Nullable Object, X extends Exception> T closed(
      Attempt attempt, int attempts, ValueBlock<T, X> block, @Nullable ValueBlock<T, X> alternative)
      throws X {
    long deadline = attempt.deadline;
    int mostRuns =
        attempt.rerunnable
            ? Math.min(MOST_RUNS, Math.min(attempts, attempt.options.attempts()))
            : 1;
    for (int run = 1; ; run++) {
      Scope scope = new Scope(attempt, alternative != null);
      Handle handle = new Handle(attempt, scope);
      try {
        T result = block.call(handle);
        scope.keep();
        return result;
      } catch (Throwable thrown) {
        Doom doom = attempt.doom;
        boolean confined = doom == null || attempt.doomDepth >= scope.depth;
        if (confined && doom instanceof Doom.Conflict && run < mostRuns) {
          scope.undo(false);
          attempt.reads.truncate(scope.readMark);
          attempt.checkAlive();
          if (run >= RERUNS_BEFORE_RESERVING) {
            attempt.reserve();
          }
        } else if (confined && doom instanceof Doom.Retry && alternative != null) {
          scope.undo(false);
          attempt.deadline = deadline;
          attempt.checkAlive();
          return closed(attempt, Integer.MAX_VALUE, alternative, null);
        } else if (doom != null && isRerunOrConflict(doom)) {
          // A retry goes up one block, since an enclosing one may have an alternative.
          attempt.markDoomed(
              doom instanceof Doom.Retry ? scope.depth - 1 : limit(attempt, scope), doom);
          scope.leave();
          throw unwind(attempt, thrown);
        } else if (confined) {
          scope.undo(true);
          throw thrown;
        } else {
          scope.leave();
          throw thrown;
        }
      } finally {
        handle.ended = true;
      }
    }
  }

  /** A conflict that has used up its own block's reruns covers the whole transaction. */
  private static int limit(Attempt attempt, Scope scope) {
    return attempt.doomDepth >= scope.depth ? 0 : attempt.doomDepth;
  }

  private static boolean isRerunOrConflict(@Nullable Doom doom) {
    return doom instanceof Doom.Conflict || doom instanceof Doom.Retry;
  }

  /** Whatever the block made of it, its caller must see the conflict or retry itself. */
  private static RuntimeException unwind(Attempt attempt, Throwable thrown) {
    return thrown instanceof ConflictException reported ? reported : attempt.unwind();
  }
}
