package io.tandem.stm.internal.bridge;

import java.util.Collection;
import java.util.Locale;

/**
 * The race that an attempt lost.
 *
 * @param description what happened, to what, and in which statement; it shows no value and no key
 */
public record Conflict(Cause cause, String description) {
  /** Users see these as the tags of a metric, so they are few and stay as they are. */
  public enum Cause {
    MEMORY,
    ROWS,
    DATABASE,
    WAITING,
    OTHER;

    public String tag() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * The statement behind a conflict.
   *
   * @param statement with no values in it
   * @param reads all that it read, or nothing if it was only running when the conflict came up
   */
  public record Origin(String statement, Collection<Shadow> reads) {}
}
