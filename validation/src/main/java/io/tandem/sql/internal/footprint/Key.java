package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Columns by whose values rows are tracked: an index, a leading part of one, or a foreign key.
 *
 * <p>A reader of the rows with certain values reads those values' shadows, and {@link #anyValue}. A
 * writer, for <em>every</em> key of its table, writes the old and new values of each row that it
 * changes, or else {@link #anyValue}. So the two meet whichever key each of them used.
 */
final class Key {
  final List<Column> columns;
  final boolean unique;
  final Shadow anyValue;

  /** Where the hash of a value starts. */
  final long seed;

  private final Shadows shadows;

  Key(List<Column> columns, boolean unique, long tableSeed, Shadows shadows) {
    this.columns = columns;
    this.unique = unique;
    this.shadows = shadows;
    seed = KeyType.hash(tableSeed, names());
    anyValue = shadows.everyValue(seed);
  }

  Shadow shadow(List<Object> values) {
    if (values.get(0) instanceof Tracing.Symbol symbol) {
      return symbol.tracing().mark(this, values);
    }
    long hash = seed;
    for (Object value : values) {
      hash = KeyType.hash(hash, value);
    }
    return shadow(hash);
  }

  Shadow shadow(long hash) {
    return shadows.value(hash);
  }

  String names() {
    return columns.stream().map(Column::name).collect(Collectors.joining(","));
  }
}
