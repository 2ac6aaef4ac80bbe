package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Bound;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.engine.HandlerNode.Stage;
import org.jspecify.annotations.Nullable;

/** A {@link Bound} in the engine: one more that must close before its attempt ends. */
public final class ExplicitBound extends BlockTx implements Bound {
  private final boolean jdbc;
  private final @Nullable Scope openedIn;
  private boolean committed;

  private ExplicitBound(@Nullable MemoryAttempt joined, boolean jdbc) {
    super(joined != null ? joined : ThreadState.get().begin(AT_MOST_ONCE, Deadline.NONE), null);
    this.jdbc = jdbc;
    openedIn = attempt.scope;
    if (joined != null) {
      attempt.bounds++;
    }
    if (jdbc) {
      attempt.jdbcBounds++;
    }
    if (openedIn != null) {
      attempt.handlers =
          new HandlerNode(Stage.BEFORE_ABORT, Integer.MAX_VALUE, this::lapse, attempt.handlers);
    }
  }

  public static ExplicitBound begin() {
    MemoryAttempt current = MemoryAttempt.current();
    if (current != null) {
      current.checkUsable();
    }
    return new ExplicitBound(current, false);
  }

  public static ExplicitBound beginJdbc() {
    MemoryAttempt current = MemoryAttempt.current();
    if (current == null
        || (current.status == MemoryAttempt.Status.ACTIVE && !current.isInBlock())) {
      return new ExplicitBound(null, true);
    }
    current.checkUsable();
    return new ExplicitBound(current, true);
  }

  @Override
  public boolean isOpen() {
    return !ended && !attempt.hasEnded();
  }

  @Override
  public MemoryAttempt attempt() {
    checkOpen();
    return attempt;
  }

  @Override
  public void commit() {
    end();
    if (attempt.bounds == 1) {
      attempt.thread.bringToFront(attempt);
    }
    try {
      Ending.closeBound(attempt);
      committed = true;
    } catch (Throwable thrown) {
      Ending.abandonBound(attempt);
      throw thrown;
    }
  }

  @Override
  public void rollback() {
    if (committed) {
      throw new IllegalStateException("Cannot roll back: commit() has already been called");
    }
    close();
  }

  @Override
  public void close() {
    if (!isOpen()) {
      return;
    }
    end();
    // A framework rolls back as a doomed block unwinds, which must not doom more than that block.
    int depth = openedIn == null || openedIn.closed ? 0 : openedIn.depth;
    if (attempt.doom == null || attempt.doomDepth > depth) {
      attempt.markFailed(
          0, "rollback(), or close() with no commit(), was called inside the transaction", null);
    }
    Ending.abandonBound(attempt);
  }

  /** A bound goes with the closed block that opened it, or nothing would ever commit. */
  private void lapse() {
    if (!ended) {
      markEnded();
      attempt.bounds--;
    }
  }

  private void end() {
    checkOpen();
    markEnded();
  }

  private void markEnded() {
    ended = true;
    if (jdbc) {
      attempt.jdbcBounds--;
    }
  }
}
