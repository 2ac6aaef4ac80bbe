package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns rows into the shadows of an {@link Access}, at the narrowest width that covers them. */
final class Collector {
  private static final int MAX_PROBES = 64;

  final Access access = new Access();

  private final Catalog catalog;
  private final Session session;
  private final @Nullable Description description;
  private int probesLeft = MAX_PROBES;

  Collector(Catalog catalog, Session session, @Nullable Description description) {
    this.catalog = catalog;
    this.session = session;
    this.description = description;
    access.reads.add(catalog.shadows.wideWrite);
  }

  /** Returns the key by which the rows are tracked, or null if the whole table is. */
  @Nullable Key read(Rows rows, Set<Shadow> values, Set<Shadow> wide, String whyWide) {
    return read(rows, rows.key(), values, wide, whyWide);
  }

  @Nullable Key read(
      Rows rows, @Nullable Key key, Set<Shadow> values, Set<Shadow> wide, String whyWide) {
    Table table = rows.table;
    boolean isCheck = wide == access.checks;
    access.tablesRead.add(table);
    if (key == null || rows.count(key) > Rows.MAX_VALUES || !session.mayTrack(rows.count(key))) {
      wide.add(table.anyWrite);
      access.widened |= !isCheck;
      if (description != null && !isCheck) {
        description.reads.add(table.name.toString());
        description.reasons.add(table.name + " is read whole: " + whyWide);
      }
      return null;
    }
    wide.add(key.anyValue);
    rows.tuples(key).forEach(tuple -> values.add(key.shadow(tuple)));
    if (description != null && !isCheck) {
      description.reads.add(table.name + "(" + key.names() + ")");
    }
    return key;
  }

  void writeTable(Table table) {
    access.writes.add(catalog.shadows.anyWrite);
    access.writes.add(table.anyWrite);
    access.defers |= table.has(Trait.DEFERS);
    if (description != null && table.keys.isEmpty()) {
      description.writes.add(table.name.toString());
      description.reasons.add(table.name + " has no index on a type that Tandem can compare");
    }
  }

  /**
   * Writes one key's values in some rows.
   *
   * @param returned whether the statement will return them, should they be unknown
   */
  void writeKey(Key key, Rows rows, boolean returned, String whyWide) {
    int count = rows.count(key);
    boolean narrow = true;
    if (count <= Rows.MAX_VALUES && session.mayTrack(count)) {
      rows.tuples(key).forEach(tuple -> access.writes.add(key.shadow(tuple)));
    } else if (returned && session.mayTrack(0)) {
      access.pending.add(key);
      access.pendingTable = rows.table;
    } else {
      access.writes.add(key.anyValue);
      access.widened = true;
      narrow = false;
    }
    if (description != null) {
      String item = rows.table.name + "(" + key.names() + (narrow ? ")" : "=*)");
      description.writes.add(item);
      if (!narrow) {
        description.reasons.add(item + " is written: " + whyWide);
      }
    }
  }

  void everything(String reason, boolean outdatesCatalog) {
    Shadows shadows = catalog.shadows;
    access.reads.add(shadows.anyWrite);
    access.writes.add(shadows.anyWrite);
    access.writes.add(shadows.wideWrite);
    if (outdatesCatalog) {
      access.writes.add(shadows.schema);
    }
    access.varying = true;
    access.dependsOnSettings = true;
    access.defers = true;
    access.writesRegardless = true;
    access.widened = true;
    if (description != null) {
      description.reads.clear();
      description.writes.clear();
      description.reasons.clear();
      description.reads.add("*");
      description.writes.add("*");
      description.reasons.add(reason);
    }
  }

  void forbidProbes() {
    probesLeft = 0;
  }

  /**
   * Learns the values of some columns, and of all key columns, in rows that a key finds. The caller
   * must read those rows.
   *
   * @param lock whether the statement is about to change the rows, and may as well lock them now
   * @return whether the rows were locked, and every value of the key found one
   */
  boolean probe(Rows rows, Collection<Column> columns, boolean lock) throws SQLException {
    Key key = rows.key();
    Table table = rows.table;
    List<Column> wanted = new ArrayList<>(table.keyColumns);
    columns.stream().filter(column -> !wanted.contains(column)).forEach(wanted::add);
    wanted.removeIf(column -> column.type() == null || rows.valuesOf(column) != null);
    if (key == null
        || columns.stream().noneMatch(wanted::contains)
        || rows.tooMany
        || probesLeft == 0
        || !table.has(Trait.READABLE)
        || !session.mayTrack(0)) {
      return false;
    }
    probesLeft--;
    rows.probedBy = key;
    if (description != null) {
      wanted.forEach(column -> rows.restrict(column, List.of(Arguments.EXAMPLE)));
      return false;
    }
    access.probed = true;
    boolean locks = lock && key.unique && table.has(Trait.LOCKABLE) && session.mayLockRows();
    int asked = rows.count(key);
    int found =
        Probe.run(session, rows, key, wanted, locks ? catalog.dialect.lockClause(true) : "");
    rows.tooMany = found > Rows.MAX_VALUES;
    return locks && found == asked;
  }
}
