package io.tandem.sql.internal.schema;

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
public final class Key {
  /** The most values of one key that one statement tracks. */
  public static final int MAX_VALUES = 1024;

  public final List<Column> columns;
  public final boolean unique;
  public final Shadow anyValue;

  /** Where the hash of a value starts. */
  public final long seed;

  private final Shadows shadows;

  Key(List<Column> columns, boolean unique, long tableSeed, Shadows shadows) {
    this.columns = columns;
    this.unique = unique;
    this.shadows = shadows;
    seed = KeyType.hash(tableSeed, names());
    anyValue = shadows.everyValue(seed);
  }

  /** Takes the {@link #seed}, with the value of each column hashed into it. */
  public Shadow shadow(long hash) {
    return shadows.value(hash);
  }

  public String names() {
    return columns.stream().map(Column::name).collect(Collectors.joining(","));
  }
}
