package io.tandem.sql;

import io.tandem.sql.internal.footprint.Description;
import java.util.List;

/**
 * What Tandem takes a statement to read and write, supposing that its parameters are of the
 * columns' own types. It is meant for people: the wording may change.
 *
 * <p>An item is {@code orders(id)} for the rows with given values of those columns, {@code
 * orders(customer=*)} for any value of them, {@code orders} for the table, or {@code *} for the
 * whole database. The table's schema comes before its name.
 */
public sealed interface Footprint permits Description {
  /** Returns the items whose change is a conflict for this statement, or invalidates its result. */
  List<String> reads();

  /** Returns the items that it may change. */
  List<String> writes();

  /** Returns why items are wider than particular rows. Empty if none is. */
  List<String> widenedBecause();

  /** Returns whether a cache may keep what a loader made from its result. */
  boolean isCacheable();
}
