package io.tandem.stm;

import io.tandem.stm.internal.bridge.Bound;

/**
 * A transaction that its caller ends. It runs at most once: a conflict is thrown as {@link
 * ConflictException}.
 *
 * <pre>{@code
 * try (ExplicitTx tx = Atomic.begin()) {
 *   counter.update(n -> n + 1);
 *   tx.commit();
 * }
 * }</pre>
 */
public sealed interface ExplicitTx extends Tx, AutoCloseable permits Bound {
  /**
   * Closes this bound, and commits if no other is open.
   *
   * @throws TxException if the transaction did not commit, will not, or may not have
   * @throws IllegalStateException if this bound is already closed
   */
  void commit();

  /**
   * Closes this bound and rolls back the whole transaction, whatever its other bounds do. Does
   * nothing after a {@code rollback}, or after a {@code commit} that threw.
   *
   * @throws IllegalStateException if {@link #commit} has returned
   */
  void rollback();

  /** Rolls back, unless this bound is already closed. */
  @Override
  void close();
}
