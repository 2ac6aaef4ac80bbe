package io.tandem.stm.internal.bridge;

import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxOptions;

/**
 * A pair of transaction bounds that are calls and not a block: {@code begin} and {@code commit}, or
 * JDBC's {@code setAutoCommit(false)} and {@code commit}. Bounds may interleave in any way.
 */
public non-sealed interface Bound extends ExplicitTx {
  TxOptions AT_MOST_ONCE = TxOptions.defaults().attempts(1);

  /** False also once an enclosing block has rolled the attempt back. */
  boolean isOpen();

  /** The attempt, for a caller on its own thread. */
  Attempt attempt();
}
