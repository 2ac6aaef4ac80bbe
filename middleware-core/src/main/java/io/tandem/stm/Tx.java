package io.tandem.stm;

import io.tandem.stm.internal.engine.BlockTx;
import org.jspecify.annotations.Nullable;

/**
 * What a block may do to its transaction. Every method throws {@link IllegalStateException} after
 * the block has ended, or on another thread.
 *
 * <h2>Handlers</h2>
 *
 * <p>A commit runs the before-commit, prepare, commit and after-commit handlers, in that order. A
 * rollback runs the before-abort handlers and, unless the block will be rerun, the after-abort
 * handlers. Within a stage a higher priority runs first, and ties run in order of registration.
 * Handlers belong to the attempt, or the closed block, that registered them, and go with it when it
 * is rolled back.
 *
 * <p>A before-commit or prepare handler that throws rolls the transaction back. At every other
 * stage the outcome is already decided: the exception is logged to the {@link System.Logger} {@code
 * io.tandem}, and the remaining handlers run.
 */
@SuppressWarnings("TypeParameterUnusedInFormals") // On methods that never return.
public sealed interface Tx permits ExplicitTx, BlockTx {
  /** The priority of a handler that was registered without one. */
  int DEFAULT_PRIORITY = 10;

  /**
   * Rolls this attempt back, parks until something that it read changes, and runs it again. No
   * connection is held meanwhile. A timeout or an interrupt ends the wait with a {@link
   * RolledBackException}; the thread stays interrupted.
   *
   * @return never; the type lets a block write {@code return tx.retry()}
   * @throws IllegalStateException if the transaction may run at most once, or has read nothing
   */
  <T extends @Nullable Object> T retry();

  /**
   * Runs {@code first} as a closed block, and if that calls {@link #retry}, undoes it and runs
   * {@code second}. If both retry, the transaction waits on what either of them read.
   */
  <T extends @Nullable Object, X extends Exception> T orElse(
      Atomic.ValueBlock<T, X> first, Atomic.ValueBlock<T, X> second) throws X;

  /**
   * Rolls back the block that was given this {@code Tx}, with no rerun. Its caller gets a {@link
   * RolledBackException}, even if the block catches it.
   *
   * @return never; the type lets a block write {@code return tx.abort()}
   */
  <T extends @Nullable Object> T abort();

  /**
   * Runs as the last part of the transaction: it may read, write and register handlers. If it
   * throws, the caller gets a {@link RolledBackException} with that cause.
   */
  void beforeCommit(int priority, Handler handler);

  /** {@link #beforeCommit(int, Handler)} at the default priority. */
  default void beforeCommit(Handler handler) {
    beforeCommit(DEFAULT_PRIORITY, handler);
  }

  /**
   * Runs once memory is locked and validated, before any database commits. Returning false or
   * throwing vetoes the commit, and the caller gets a {@link RolledBackException}. It may not use
   * refs, collections or Tandem's connections, and it should be brief.
   */
  void onPrepare(int priority, Vote vote);

  /** {@link #onPrepare(int, Vote)} at the default priority. */
  default void onPrepare(Vote vote) {
    onPrepare(DEFAULT_PRIORITY, vote);
  }

  /**
   * Runs once the commit is certain, just before memory shows it, so transactions that write the
   * same ref run these handlers in commit order. It may not use refs, collections or Tandem's
   * connections, and it should be brief.
   */
  void onCommit(int priority, Handler handler);

  /** {@link #onCommit(int, Handler)} at the default priority. */
  default void onCommit(Handler handler) {
    onCommit(DEFAULT_PRIORITY, handler);
  }

  /** Runs after the commit, outside any transaction. */
  void afterCommit(int priority, Handler handler);

  /** {@link #afterCommit(int, Handler)} at the default priority. */
  default void afterCommit(Handler handler) {
    afterCommit(DEFAULT_PRIORITY, handler);
  }

  /**
   * Runs each time this attempt, or this closed block, is rolled back, also when it will be rerun.
   * It may not use refs, collections or Tandem's connections.
   */
  void beforeAbort(int priority, Handler handler);

  /** {@link #beforeAbort(int, Handler)} at the default priority. */
  default void beforeAbort(Handler handler) {
    beforeAbort(DEFAULT_PRIORITY, handler);
  }

  /**
   * Runs after this transaction, or this closed block, is rolled back for good, outside any
   * transaction.
   */
  void afterAbort(int priority, Handler handler);

  /** {@link #afterAbort(int, Handler)} at the default priority. */
  default void afterAbort(Handler handler) {
    afterAbort(DEFAULT_PRIORITY, handler);
  }

  /**
   * Says how to undo this {@linkplain TxOptions.Nesting#INDEPENDENT independent} block. If it
   * commits, and the attempt or closed block around it is then rolled back, for good or for a
   * rerun, the compensation runs outside any transaction. The latest compensation runs first. One
   * in a block that has no parent never runs.
   *
   * @throws IllegalStateException if the transaction was not started as independent
   */
  void compensate(Handler compensation);

  /** Code to run at one stage of a transaction's end. */
  @FunctionalInterface
  interface Handler {
    /** Runs at most once for each registration. */
    void run() throws Exception;
  }

  /** A prepare handler. */
  @FunctionalInterface
  interface Vote {
    /** Returns whether the transaction may commit. */
    boolean mayCommit() throws Exception;
  }
}
