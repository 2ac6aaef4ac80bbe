package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Column.Filling;
import io.tandem.sql.internal.catalog.Definition.Action;
import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.catalog.Definition.ForeignKey;
import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * All that follows from reading, inserting, updating or deleting some rows: every key of their
 * table, its constraints, its cascades and its {@link SideEffects}, and so on from there.
 */
final class Consequences {
  private static final int MAX_CASCADE_DEPTH = 4;
  private static final String NO_KEY = "no equality or IN gives the values of an indexed column";
  private static final String NO_VALUES = "the values in the changed rows are not known";
  private static final String NO_REFERENCE =
      "a foreign key check looks for values that are not known";

  private final Footprints footprints;
  private final Catalog catalog;
  private final Session session;
  private final Collector collector;
  private final Access access;

  /** What has been applied, and which tables have been changed whole, so that cycles end. */
  private final Set<Object> done = new SmallSet<>();

  private int depth;

  /** Whether the statement's own rows were probed without being locked, and so may have changed. */
  private boolean probedLoosely;

  private record WholeChange(Table table, @Nullable Set<Column> changed) {}

  Consequences(Footprints footprints, Catalog catalog, Session session, Collector collector) {
    this.footprints = footprints;
    this.catalog = catalog;
    this.session = session;
    this.collector = collector;
    access = collector.access;
  }

  void read(Rows rows) throws SQLException, Unanalysable {
    read(rows, NO_KEY);
  }

  private void read(Rows rows, String whyWide) throws SQLException, Unanalysable {
    collector.read(rows, access.reads, access.reads, whyWide);
    apply(footprints.sideEffects(rows.table, Event.SELECT, session));
  }

  void apply(SideEffects effects) throws SQLException, Unanalysable {
    if (!done.add(effects)) {
      return;
    }
    access.varying |= effects.varying;
    access.hasEffects |= effects.notifies || effects.changesSession;
    access.readsInRoutines |= effects.readsInRoutines;
    access.changesSession |= effects.changesSession;
    access.dependsOnSettings |= effects.dependsOnSettings;
    for (Map.Entry<Table, String> scan : effects.scans.entrySet()) {
      read(new Rows(scan.getKey()), scan.getValue());
    }
    for (Map.Entry<Table, String> write : effects.writes.entrySet()) {
      changeWhole(write.getKey(), write.getValue());
    }
    if (effects.rewritten != null) {
      overwrite(effects.rewritten);
    }
  }

  /** Any row may be inserted, updated or deleted. */
  void changeWhole(Table table, String why) throws SQLException, Unanalysable {
    read(new Rows(table), why);
    overwrite(table);
  }

  /** The same, by something that learns nothing from it. */
  void overwrite(Table table) throws SQLException, Unanalysable {
    access.writesRegardless = true;
    Rows all = new Rows(table);
    depth++;
    insert(all, Set.of(), false);
    change(all, Set.copyOf(table.definition.columns()), all, false);
    change(all, null, all, false);
    depth--;
  }

  // The rows that the statement itself names

  /** Reads rows of which a full update count would prove that each is locked. */
  void readTarget(Rows rows, boolean soleLookup) throws SQLException, Unanalysable {
    Key key = rows.key();
    boolean lockable =
        soleLookup
            && key != null
            && key.unique
            && rows.count(key) > 0
            && rows.table.definition.parts().isEmpty();
    Set<Shadow> values = lockable ? access.targets : access.reads;
    Key tracked = collector.read(rows, values, access.reads, NO_KEY);
    // With an untracked row, a total could no longer show that every target was changed.
    access.targetCount =
        lockable && tracked != null && access.targetCount >= 0
            ? access.targetCount + rows.count(tracked)
            : -1;
    apply(footprints.sideEffects(rows.table, Event.SELECT, session));
  }

  void deleteTarget(Rows old, boolean returned) throws SQLException, Unanalysable {
    readTarget(old, true);
    change(old, null, old, returned);
    checkTargetProbes();
  }

  void updateTarget(
      Rows old, Set<Column> changed, Rows assigned, boolean returned, boolean sole, boolean batch)
      throws SQLException, Unanalysable {
    Key key = old.key();
    if (batch
        && key != null
        && !Collections.disjoint(key.columns, withImplicit(old.table, changed))) {
      // One statement of the batch may move a row into the next one's reach, after all probes ran.
      collector.forbidProbes();
    }
    readTarget(old, sole);
    change(old, changed, assigned, returned);
    checkTargetProbes();
  }

  private void checkTargetProbes() {
    if (probedLoosely) {
      access.targetCount = -1;
    }
  }

  // Writes

  /** Returns the row as far as it is still known once triggers have had their turn. */
  Rows insert(Rows given, Set<Column> fresh, boolean returned) throws SQLException, Unanalysable {
    Table table = given.table;
    boolean triggered = enter(table, Event.INSERT);
    Rows row = triggered ? new Rows(table) : given;
    for (Key key : table.keys) {
      collector.writeKey(key, row, returned, NO_VALUES);
    }
    checkConstraints(row, null, triggered ? Set.of() : fresh);
    return row;
  }

  /**
   * Updates or deletes rows, which the caller has read.
   *
   * @param given the columns that the statement assigns, or null to delete
   * @param returned whether the statement returns the rows: as deleted, or as updated
   */
  private void change(Rows old, @Nullable Set<Column> given, Rows assigned, boolean returned)
      throws SQLException, Unanalysable {
    Table table = old.table;
    if (old.key() != null) {
      changeRows(old, given, assigned, returned);
    } else if (done.add(new WholeChange(table, given))) {
      changeRows(new Rows(table), given, new Rows(table), false);
    }
  }

  private void changeRows(Rows old, @Nullable Set<Column> given, Rows assigned, boolean returned)
      throws SQLException, Unanalysable {
    Table table = old.table;
    boolean triggered = enter(table, given == null ? Event.DELETE : Event.UPDATE);
    Set<Column> changed = given == null ? Set.of() : withImplicit(table, given);
    for (Key key : table.keys) {
      boolean moves = !Collections.disjoint(key.columns, changed);
      if (moves || !returned) {
        probe(old, key.columns);
      }
      collector.writeKey(key, old, returned && !moves, NO_VALUES);
    }
    if (given != null) {
      Rows updated = old.changing(changed, triggered ? new Rows(table) : assigned);
      for (Key key : table.keys) {
        if (!Collections.disjoint(key.columns, changed)) {
          collector.writeKey(key, updated, returned, NO_VALUES);
        }
      }
      checkConstraints(updated, changed, Set.of());
    }
    for (ForeignKey foreignKey : table.definition.foreignKeys()) {
      if (foreignKey.parent().equals(table.name)
          && (given == null
              || !Collections.disjoint(table.columns(foreignKey.parentColumns()), changed))) {
        cascade(old, foreignKey, given == null ? foreignKey.onDelete() : foreignKey.onUpdate());
      }
    }
  }

  /** Returns whether a trigger fires. */
  private boolean enter(Table table, Event event) throws SQLException, Unanalysable {
    SideEffects effects = footprints.sideEffects(table, event, session);
    collector.writeTable(table);
    apply(effects);
    access.firesTrigger |= effects.hasTrigger;
    return effects.hasTrigger;
  }

  private Set<Column> withImplicit(Table table, Set<Column> assigned)
      throws SQLException, Unanalysable {
    boolean triggered = footprints.sideEffects(table, Event.UPDATE, session).hasTrigger;
    Set<Column> changed = new SmallSet<>(assigned);
    for (Column column : table.definition.columns()) {
      if (triggered || column.filling() == Filling.COMPUTED) {
        changed.add(column);
      }
    }
    return changed;
  }

  private void probe(Rows rows, List<Column> columns) throws SQLException {
    if (!rows.knows(columns)) {
      boolean locked = collector.probe(rows, columns, depth == 0);
      probedLoosely |= depth == 0 && !locked && rows.knows(columns);
    }
  }

  private void cascade(Rows parents, ForeignKey foreignKey, Action action)
      throws SQLException, Unanalysable {
    Table child = catalog.table(foreignKey.child(), session);
    List<Column> referenced = parents.table.columns(foreignKey.parentColumns());
    List<Column> referring = child.columns(foreignKey.childColumns());
    if (action != Action.CHECK || !catalog.dialect.locksForeignKeys()) {
      probe(parents, referenced);
    }
    Key removal = parents.table.removals.get(foreignKey.parentColumns());
    if (removal != null && !catalog.dialect.locksForeignKeys()) {
      collector.writeKey(removal, parents, false, NO_VALUES);
    }
    Rows children =
        depth < MAX_CASCADE_DEPTH
            ? parents.matching(referenced, child, referring)
            : new Rows(child);
    if (children.matchNothing()) {
      return;
    }
    if (action == Action.CHECK) {
      // Without locks, only validation shows that no child has come since.
      Set<Shadow> into = catalog.dialect.locksForeignKeys() ? access.checks : access.reads;
      collector.read(children, into, into, NO_REFERENCE);
      return;
    }
    read(children, "a foreign key cascades to it");
    depth++;
    change(
        children, action == Action.DELETE ? null : Set.copyOf(referring), new Rows(child), false);
    depth--;
  }

  // Constraints

  /** Adds what the constraints look at for new rows, or for rows in which some columns changed. */
  private void checkConstraints(Rows rows, @Nullable Set<Column> changed, Set<Column> fresh)
      throws SQLException, Unanalysable {
    Table table = rows.table;
    for (Index index : table.definition.indexes()) {
      boolean untouched =
          changed != null
              && index.unique()
              && Collections.disjoint(table.columns(index.columns()), changed);
      Rows clashing = index.constrains() && !untouched ? clashing(rows, index, fresh) : null;
      if (clashing != null) {
        collector.read(clashing, access.checks, access.checks, NO_KEY);
      }
    }
    for (ForeignKey foreignKey : table.definition.foreignKeys()) {
      List<Column> referring = table.columns(foreignKey.childColumns());
      if (foreignKey.child().equals(table.name)
          && (changed == null || !Collections.disjoint(referring, changed))) {
        Table parent = catalog.table(foreignKey.parent(), session);
        Rows parents = rows.matching(referring, parent, parent.columns(foreignKey.parentColumns()));
        if (!parents.matchNothing()) {
          checkParents(parents, foreignKey);
        }
      }
    }
  }

  /** The rows that an index would not allow beside these, or null if there can be none. */
  static @Nullable Rows clashing(Rows rows, Index index, Set<Column> fresh) {
    List<Column> columns = rows.table.columns(index.columns());
    if (!index.unique()) {
      return new Rows(rows.table);
    }
    // Nobody chose a fresh value, so whether it was free tells the transaction nothing.
    return Collections.disjoint(columns, fresh)
        ? rows.matching(columns, rows.table, columns)
        : null;
  }

  private void checkParents(Rows parents, ForeignKey foreignKey) {
    collector.read(parents, access.checks, access.checks, NO_REFERENCE);
    if (!catalog.dialect.locksForeignKeys()) {
      Key removal = parents.table.removals.get(foreignKey.parentColumns());
      collector.read(parents, removal, access.reads, access.reads, NO_REFERENCE);
    }
  }
}
