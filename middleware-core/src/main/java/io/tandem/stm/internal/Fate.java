package io.tandem.stm.internal;

import io.tandem.stm.ConflictException;
import io.tandem.stm.TxException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The part of an {@link Attempt} that says whether it can still commit, and what to throw if it
 * cannot. A superclass and not a field, which would cost each read another load.
 *
 * <p>The methods that doom return what to throw, so that a caller can write {@code throw
 * attempt.fail(...)}.
 */
public abstract sealed class Fate permits Attempt {
  @Nullable Doom doom;

  /** The depth of the outermost block that the doom covers; 0 is the whole transaction. */
  int doomDepth;

  long deadline;
  boolean rerunnable;

  /** Whether its conflict, though thrown as an exception, will be followed by a rerun. */
  boolean rerunByFramework;

  /** Turns its conflict into the exception that a framework's users expect, as that one's cause. */
  @Nullable Function<ConflictException, RuntimeException> reporter;

  /** Whether it is active, undoomed and not ahead, with neither a snapshot nor a reservation. */
  boolean plain;

  Fate() {}

  abstract String describe(Conflict conflict);

  /** Dooms the whole transaction, with no rerun. */
  public RuntimeException fail(TxException exception) {
    return doom(0, new Doom.Failure(exception));
  }

  RuntimeException doom(int depth, Doom reason) {
    markDoomed(depth, reason);
    return unwind();
  }

  /** The first reason stands, since later ones are mostly its consequences. */
  void markDoomed(int depth, Doom reason) {
    doomDepth = doom == null ? depth : Math.min(depth, doomDepth);
    if (doom == null) {
      doom = reason;
    }
    plain = false;
  }

  /** Dooms the block at a depth, with no rerun, and throws nothing. */
  void markFailed(int depth, String why, @Nullable Throwable cause) {
    markDoomed(depth, new Doom.Failure(Attempt.rolledBack(why, cause)));
  }

  /** Returns the exception for this doomed attempt, or throws the signal for a rerun. */
  RuntimeException unwind() {
    if (doom instanceof Doom.Failure failure) {
      return failure.exception();
    }
    if (doom instanceof Conflict conflict && !rerunnable) {
      ConflictException exception =
          new ConflictException(
              "The transaction conflicted and may be run again: " + describe(conflict),
              conflict.error());
      return reporter == null ? exception : reporter.apply(exception);
    }
    throw Doom.Rerun.SIGNAL;
  }

  /** Whether something thrown is the engine's signal for a rerun. */
  public static boolean isRerunSignal(Throwable thrown) {
    return thrown instanceof Doom.Rerun;
  }

  /** Throws unless the attempt may go on and has time left. */
  public void checkAlive() {
    if (doom != null) {
      throw unwind();
    }
    if (Deadline.hasPassed(deadline)) {
      throw fail(Deadline.timedOut());
    }
  }

  public long deadline() {
    return deadline;
  }
}
