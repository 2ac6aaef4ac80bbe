package io.tandem.stm.internal.engine;

import io.tandem.stm.TxException;

/**
 * Why an attempt can no longer commit. It is recorded before anything is thrown, since code between
 * here and the block's runner may catch or wrap what is thrown.
 */
sealed interface Doom permits LostRace, Doom.Retry, Doom.Failure {
  /** The block asked to wait for a change. */
  record Retry() implements Doom {}

  /** A failure that a rerun would not cure. */
  record Failure(TxException exception) implements Doom {}
}
