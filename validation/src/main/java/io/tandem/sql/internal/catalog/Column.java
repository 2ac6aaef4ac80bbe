package io.tandem.sql.internal.catalog;

import org.jspecify.annotations.Nullable;

/**
 * A column.
 *
 * @param type null if its values cannot be keys
 * @param visible whether an INSERT with no column list fills it
 * @param temporal whether it holds dates or times, which a session's settings help to interpret
 */
public record Column(
    String name, @Nullable KeyType type, Filling filling, boolean visible, boolean temporal) {
  /** What the database puts in it unasked. */
  public enum Filling {
    NOTHING,
    DEFAULT,
    /** A default that is new each time: an identity, a sequence or a random UUID. */
    FRESH,
    /** Something of its own, on any insert or update. */
    COMPUTED
  }
}
