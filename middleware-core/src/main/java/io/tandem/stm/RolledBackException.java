package io.tandem.stm;

import org.jspecify.annotations.Nullable;

/**
 * The transaction, or the closed block that threw this, was rolled back for a reason that a rerun
 * would not cure. {@link #getCause} gives the failure, if there was one.
 */
public final class RolledBackException extends TxException {
  private static final long serialVersionUID = 1L;

  /** Creates one with a message that says what happened, and the failure behind it, if any. */
  public RolledBackException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
