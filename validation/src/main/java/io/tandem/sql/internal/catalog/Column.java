package io.tandem.sql.internal.catalog;

import org.jspecify.annotations.Nullable;

/**
 * A column.
 *
 * @param type null if its values cannot be keys
 * @param visible whether an INSERT with no column list fills it
 * @param configured whether a session's settings help to read or write its values, as with dates
 */
public record Column(
    String name, @Nullable KeyType type, Filling filling, boolean visible, boolean configured) {
  /** Binding looks columns up all the time, and those of one table differ in name. */
  @Override
  public int hashCode() {
    return name.hashCode();
  }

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
