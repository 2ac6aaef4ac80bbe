package io.tandem.internal;

import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;

/**
 * Makes and reads {@link XAException}s, whose constructors take a code or a message but not both.
 */
final class XaErrors {
  private XaErrors() {}

  static XAException of(int code, String message, @Nullable Throwable cause) {
    XAException error = new XAException(message);
    error.errorCode = code;
    if (cause != null) {
      error.initCause(cause);
    }
    return error;
  }

  static boolean isRollback(XAException error) {
    return error.errorCode >= XAException.XA_RBBASE && error.errorCode <= XAException.XA_RBEND;
  }

  static boolean isHeuristic(XAException error) {
    return error.errorCode >= XAException.XA_HEURMIX && error.errorCode <= XAException.XA_HEURHAZ;
  }
}
