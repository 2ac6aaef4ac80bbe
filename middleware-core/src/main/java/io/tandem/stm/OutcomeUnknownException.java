package io.tandem.stm;

import org.jspecify.annotations.Nullable;

/**
 * A database may or may not have committed the transaction, so it is <b>not</b> safe to run it
 * again. What it wrote stays held until the outcome is known, and other transactions that need
 * those data fail with a {@link RolledBackException}.
 */
public final class OutcomeUnknownException extends TxException {
  private static final long serialVersionUID = 1L;

  /** Creates one with a message that says what happened, and the failure behind it, if any. */
  public OutcomeUnknownException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
