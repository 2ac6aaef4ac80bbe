package io.tandem.stm;

import org.jspecify.annotations.Nullable;

/**
 * The transaction met a concurrent one and could not be rerun here. None of it commits, and it is
 * safe to run it again from the start.
 *
 * <p>The message names the ref, collection or table, and the statement where there is one. It shows
 * no value. {@link TxRef#named} and its like give memory a name to show.
 */
public final class ConflictException extends TxException {
  private static final long serialVersionUID = 1L;

  /** Creates one with a message that says what happened, and the failure behind it, if any. */
  public ConflictException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
