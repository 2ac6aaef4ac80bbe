package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The footprint of one execution, as shadows. */
public final class Access {
  /** What the result depends on. */
  public final Set<Shadow> reads = new SmallSet<>();

  /** The same, for the unique key values by which a write finds its rows. */
  public final Set<Shadow> targets = new SmallSet<>();

  /** What constraints look at. If they pass, the database's locks keep them true. */
  public final Set<Shadow> checks = new SmallSet<>();

  public final Set<Shadow> writes = new SmallSet<>();

  /** If the write changes exactly this many rows, it holds every target's lock. Or -1. */
  public int targetCount;

  /** The result depends on more than committed rows, and running it twice may not be harmless. */
  public boolean varying;

  /** Whether another session, with other settings, might get another result. */
  public boolean dependsOnSettings;

  /** Whether it may do something that belongs to the commit and is no row, such as notify. */
  public boolean hasEffects;

  /** Whether a routine reads tables for it, and so may use a later snapshot than its own. */
  public boolean readsInRoutines;

  /** Whether a routine may change a setting of its session. */
  public boolean changesSession;

  public boolean locksRows;
  public boolean acceptsLockClause;

  /** Whether it has a RETURNING clause of its own. */
  public boolean hasReturning;

  /** Whether it is an INSERT that lists one row. */
  public boolean insertsOneRow;

  /** Whether a constraint or trigger may wait for the commit. */
  public boolean defers;

  /** Whether it may write something even if its update count is zero. */
  public boolean writesRegardless;

  /**
   * Whether it may be asked to return the rows that it changes: it names few, and asks for none.
   */
  public boolean mayReturnRows;

  public boolean firesTrigger;
  public boolean probed;
  public boolean widened;

  /** Keys whose written values are to be read from the rows that the statement returns. */
  final Set<Key> pending = new SmallSet<>();

  @Nullable Plan plan;
  @Nullable Table pendingTable;
  final Set<Table> tablesRead = new SmallSet<>();

  Access() {}

  /** Adds all that binding has put in another, but for its count of targets. */
  void include(Access other) {
    reads.addAll(other.reads);
    targets.addAll(other.targets);
    checks.addAll(other.checks);
    writes.addAll(other.writes);
    pending.addAll(other.pending);
    tablesRead.addAll(other.tablesRead);
    pendingTable = other.pendingTable;
    varying |= other.varying;
    hasEffects |= other.hasEffects;
    readsInRoutines |= other.readsInRoutines;
    changesSession |= other.changesSession;
    dependsOnSettings |= other.dependsOnSettings;
    defers |= other.defers;
    writesRegardless |= other.writesRegardless;
    mayReturnRows |= other.mayReturnRows;
    firesTrigger |= other.firesTrigger;
    widened |= other.widened;
  }

  /** Everything that the result depends on. */
  public Set<Shadow> allReads() {
    if (targets.isEmpty()) {
      return reads;
    }
    Set<Shadow> all = new SmallSet<>(reads);
    all.addAll(targets);
    return all;
  }

  /** {@link #allReads}, less what every lookup by the same key reads. */
  public Set<Shadow> rowsRead() {
    Set<Shadow> rows = new HashSet<>(allReads());
    tablesRead.forEach(table -> table.keys.forEach(key -> rows.remove(key.anyValue)));
    return rows;
  }

  /** The shadows that cover whole tables which it reads. */
  public List<Shadow> tableShadows() {
    return tablesRead.stream().map(table -> table.anyWrite).toList();
  }

  /** The tables and views that it reads. */
  public Stream<TableName> tables() {
    return tablesRead.stream().map(table -> table.name);
  }

  /** The tables that it reads, for a message. */
  public String tableNames() {
    return tablesRead.isEmpty()
        ? "the database"
        : tables().map(TableName::toString).collect(Collectors.joining(", "));
  }

  /** Counts an execution of the statement that has this footprint. */
  public void countIn(Ranking widenings, SqlText text) {
    Ranking.Place place = plan == null ? null : plan.widenings;
    if (place == null || !place.tryCount()) {
      place = widenings.place(text.toString());
      if (plan != null) {
        plan.widenings = place;
      }
    }
  }

  /** The columns that the statement should return, so that its writes can be narrowed. */
  public List<String> wantedColumns() {
    return pending.isEmpty() || pendingTable == null
        ? List.of()
        : pendingTable.keyColumns.stream().map(Column::name).toList();
  }

  /** Adds the writes of the current row of what the statement returned. */
  public void addReturned(ResultSet row, Session session) throws SQLException {
    if (pendingTable == null) {
      return;
    }
    ResultSetMetaData shape = row.getMetaData();
    Rows returned = new Rows(pendingTable);
    Map<Column, Integer> places = new HashMap<>();
    for (int place = 1; place <= shape.getColumnCount(); place++) {
      Column column = pendingTable.column(shape.getColumnLabel(place));
      if (column != null && column.type() != null && places.put(column, place) == null) {
        returned.restrict(column, Collections.singleton(column.type().read(row, place)));
      }
    }
    for (Key key : pending) {
      if (returned.knows(key.columns) && session.mayTrack(1)) {
        returned.tuples(key).forEach(values -> writes.add(key.shadow(values)));
      } else {
        widen(key);
      }
    }
  }

  /** Some written row was not returned. */
  public void widenPending() {
    pending.forEach(this::widen);
  }

  private void widen(Key key) {
    writes.add(key.anyValue);
    widened = true;
  }
}
