package io.tandem.consistency.internal.input;

import io.tandem.consistency.InvalidHistoryException;
import java.util.Locale;

/** The sizes past which input is refused. docs/checker.md states them. */
final class Limits {
  /** Bytes in a file, or characters in a stream. */
  static final long SIZE = 1L << 30;

  /** Collections inside one another. */
  static final int DEPTH = 64;

  /** Characters in one string, name or number. */
  static final int TOKEN = 1 << 20;

  /** Values in one Jepsen entry. */
  static final int VALUES = 1_000_000;

  /** Entries in a Jepsen history. */
  static final int ENTRIES = 10_000_000;

  /** Transactions that one Jepsen process has open at once. */
  static final int OPEN = 1_000;

  /** Steps in textbook notation. */
  static final int STEPS = 1_000_000;

  private Limits() {}

  static InvalidHistoryException exceeded(int line, long limit, String what) {
    return new InvalidHistoryException(
        line, String.format(Locale.ROOT, "past the limit of %,d %s", limit, what));
  }
}
