package io.tandem.stm.internal;

import io.tandem.stm.TxException;

/**
 * Why an attempt can no longer commit. It is recorded before anything is thrown, since code between
 * here and the block's runner may catch or wrap what is thrown.
 */
sealed interface Doom permits Conflict, Doom.Retry, Doom.Failure {
  /** The block asked to wait for a change. */
  record Retry() implements Doom {}

  /** A failure that a rerun would not cure. */
  record Failure(TxException exception) implements Doom {}

  /**
   * Unwinds a block that will run again. An error, so that {@code catch (Exception)} lets it by.
   */
  final class Rerun extends Error {
    private static final long serialVersionUID = 1L;

    @SuppressWarnings("StaticAssignmentOfThrowable") // It has no trace, cause or suppressed list.
    static final Rerun SIGNAL = new Rerun();

    private Rerun() {
      super("This attempt is over and the transaction will run again", null, false, false);
    }
  }
}
