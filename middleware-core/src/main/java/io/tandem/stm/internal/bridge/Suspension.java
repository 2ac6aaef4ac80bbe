package io.tandem.stm.internal.bridge;

/** A time, between two calls, in which a thread runs as if it had no transaction. */
public interface Suspension {
  /** Gives them back, beneath any that was opened meanwhile and is still open. */
  void end();
}
