package io.tandem.stm.internal.engine;

import io.tandem.stm.ConflictException;
import io.tandem.stm.TxException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.RerunSignal;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The part of an {@link MemoryAttempt} that says whether it can still commit, and what to throw if
 * it cannot. A superclass and not a field, which would cost each read another load.
 */
abstract sealed class Doomable implements Attempt permits MemoryAttempt {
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

  abstract String describe(LostRace conflict);

  @Override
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
    markDoomed(depth, new Doom.Failure(MemoryAttempt.rolledBack(why, cause)));
  }

  /** Returns the exception for this doomed attempt, or throws the signal for a rerun. */
  RuntimeException unwind() {
    if (doom instanceof Doom.Failure failure) {
      return failure.exception();
    }
    if (doom instanceof LostRace conflict && !rerunnable) {
      ConflictException exception =
          new ConflictException(
              "The transaction conflicted and may be run again: " + describe(conflict),
              conflict.error());
      return reporter == null ? exception : reporter.apply(exception);
    }
    throw RerunSignal.INSTANCE;
  }

  @Override
  public void checkAlive() {
    if (doom != null) {
      throw unwind();
    }
    if (Deadline.hasPassed(deadline)) {
      throw fail(Deadline.timedOut());
    }
  }

  @Override
  public long deadline() {
    return deadline;
  }
}
