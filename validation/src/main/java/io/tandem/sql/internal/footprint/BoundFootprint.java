package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.HAS_EFFECTS;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.plan.StatementTrait;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Traits;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The footprint of one execution, as shadows. Callers only read its sets. Once the statement has
 * run, the rows that it returned complete its writes.
 */
public final class BoundFootprint {
  private final Shape shape;
  private final Traits<StatementTrait> traits;
  private final Parts shadows;
  private final Set<Shadow> allReads;
  private final int targetCount;
  private boolean widened;

  /** The rows that the statement returned, and where each key column is in them, or 0. */
  private @Nullable ResultSet returned;

  private int @Nullable [] places;

  /**
   * What the executions that a {@link Stencil} serves have in common.
   *
   * @param shown the statement as reports show it, if it has a plan
   * @param pending keys whose written values are to be read from the rows that it returns
   */
  record Shape(
      @Nullable String shown,
      Set<Table> tablesRead,
      @Nullable Table pendingTable,
      Set<Key> pending,
      boolean widened) {}

  /** The shadows, by the part that they play. */
  record Parts(Set<Shadow> reads, Set<Shadow> targets, Set<Shadow> checks, Set<Shadow> writes) {
    static final int COUNT = 4;

    Parts() {
      this(new SmallSet<>(), new SmallSet<>(), new SmallSet<>(), new SmallSet<>());
    }

    Parts copy() {
      return new Parts(
          new SmallSet<>(reads),
          new SmallSet<>(targets),
          new SmallSet<>(checks),
          new SmallSet<>(writes));
    }

    Set<Shadow> get(int part) {
      return part == 0 ? reads : part == 1 ? targets : part == 2 ? checks : writes;
    }
  }

  BoundFootprint(Shape shape, Traits<StatementTrait> traits, Parts shadows, int targetCount) {
    this.shape = shape;
    this.traits = traits;
    this.shadows = shadows;
    this.targetCount = targetCount;
    widened = shape.widened;
    allReads = shadows.targets.isEmpty() ? shadows.reads : new SmallSet<>(shadows.reads);
    allReads.addAll(shadows.targets);
  }

  public boolean has(StatementTrait trait) {
    return traits.has(trait);
  }

  public boolean isReadOnly() {
    return shadows.writes.isEmpty();
  }

  /** Whether its result follows from the rows, and it does nothing but to rows. */
  public boolean isRepeatable() {
    return !has(VARIES) && !has(HAS_EFFECTS);
  }

  public boolean isWidened() {
    return widened;
  }

  /** Everything that the result depends on: {@link #reads} and {@link #targets}. */
  public Set<Shadow> allReads() {
    return allReads;
  }

  public Set<Shadow> reads() {
    return shadows.reads;
  }

  /** The unique key values by which a write finds its rows. */
  public Set<Shadow> targets() {
    return shadows.targets;
  }

  /** If the write changes exactly this many rows, it holds every target's lock. Or -1. */
  public int targetCount() {
    return targetCount;
  }

  /** What constraints look at. If they pass, the database's locks keep them true. */
  public Set<Shadow> checks() {
    return shadows.checks;
  }

  public Set<Shadow> writes() {
    return shadows.writes;
  }

  /** {@link #allReads}, less what every lookup by the same key reads. */
  public Set<Shadow> rowsRead() {
    Set<Shadow> rows = new HashSet<>(allReads);
    shape.tablesRead.forEach(table -> table.keys.forEach(key -> rows.remove(key.anyValue)));
    return rows;
  }

  /** The shadows that cover whole tables which it reads. */
  public List<Shadow> tableShadows() {
    return shape.tablesRead.stream().map(table -> table.anyWrite).toList();
  }

  /** The tables and views that it reads. */
  public Stream<TableName> tables() {
    return shape.tablesRead.stream().map(table -> table.name);
  }

  /** The tables that it reads, for a message. */
  public String tableNames() {
    return shape.tablesRead.isEmpty()
        ? "the database"
        : tables().map(TableName::toString).collect(Collectors.joining(", "));
  }

  /** Its statement as reports show it, which is worked out once for a plan. */
  public String show(SqlText text) {
    return shape.shown != null ? shape.shown : text.toString();
  }

  /** The columns that the statement should return, so that its writes can be narrowed. */
  public List<String> wantedColumns() {
    return shape.pendingTable == null ? List.of() : shape.pendingTable.keyColumnNames;
  }

  public void addRead(Shadow shadow) {
    shadows.reads.add(shadow);
    allReads.add(shadow);
  }

  /** Adds the writes of the current row of what the statement returned. */
  public void addReturned(ResultSet row, BindingSession session) throws SQLException {
    Table table = shape.pendingTable;
    if (table == null) {
      return;
    }
    if (places == null || row != returned) {
      places = placesOfKeyColumns(table, row.getMetaData());
      returned = row;
    }
    RowSelection values = new RowSelection(table);
    for (int i = 0; i < places.length; i++) {
      Column column = table.keyColumns.get(i);
      if (places[i] > 0) {
        values.restrict(
            column,
            Collections.singleton(Objects.requireNonNull(column.type()).read(row, places[i])));
      }
    }
    for (Key key : shape.pending) {
      if (values.knows(key.columns) && session.mayTrack(1)) {
        values.addShadows(key, shadows.writes);
      } else {
        widen(key);
      }
    }
  }

  private static int[] placesOfKeyColumns(Table table, ResultSetMetaData labels)
      throws SQLException {
    int[] places = new int[table.keyColumns.size()];
    // Backwards, so that the first of two with one label counts.
    for (int place = labels.getColumnCount(); place > 0; place--) {
      Column column = table.column(labels.getColumnLabel(place));
      int index = column == null ? -1 : table.keyColumnNames.indexOf(column.name());
      if (index >= 0) {
        places[index] = place;
      }
    }
    return places;
  }

  /** Some written row was not returned. */
  public void widenPending() {
    shape.pending.forEach(this::widen);
  }

  private void widen(Key key) {
    shadows.writes.add(key.anyValue);
    widened = true;
  }
}
