package io.tandem.stm;

import org.jspecify.annotations.Nullable;

/**
 * A transaction did not commit, or may not have. The subclass says which, and what is safe next.
 */
public abstract sealed class TxException extends RuntimeException
    permits ConflictException, RolledBackException, OutcomeUnknownException {
  private static final long serialVersionUID = 1L;

  TxException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
