package io.tandem.stm.internal;

import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.Hook.Stage;
import org.jspecify.annotations.Nullable;

/**
 * A pair of transaction bounds that are calls and not a block: {@code begin} and {@code commit}, or
 * JDBC's {@code setAutoCommit(false)} and {@code commit}. Bounds may interleave in any way.
 */
public final class Bound extends Handle implements ExplicitTx {
  public static final TxOptions AT_MOST_ONCE = TxOptions.defaults().attempts(1);

  private final boolean jdbc;
  private final @Nullable Scope openedIn;
  private boolean committed;

  private Bound(@Nullable Attempt joined, boolean jdbc) {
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
      attempt.hooks = new Hook(Stage.BEFORE_ABORT, Integer.MAX_VALUE, this::lapse, attempt.hooks);
    }
  }

  public static Bound begin() {
    Attempt current = Attempt.current();
    if (current != null) {
      current.checkUsable();
    }
    return new Bound(current, false);
  }

  /** Joins an atomic block. Outside one, each connection has a transaction of its own. */
  public static Bound beginJdbc() {
    Attempt current = Attempt.current();
    if (current == null || (current.status == Attempt.Status.ACTIVE && !current.isInBlock())) {
      return new Bound(null, true);
    }
    current.checkUsable();
    return new Bound(current, true);
  }

  /** False also once an enclosing block has rolled the attempt back. */
  public boolean isOpen() {
    return !ended && !attempt.hasEnded();
  }

  /** The attempt, for a caller on its own thread. */
  public Attempt attempt() {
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
