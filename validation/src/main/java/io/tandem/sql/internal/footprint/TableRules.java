package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.FIRES_TRIGGER;
import static io.tandem.sql.internal.plan.StatementTrait.WRITES_REGARDLESS;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Column.Filling;
import io.tandem.sql.internal.catalog.Definition.Action;
import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.catalog.Definition.ForeignKey;
import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.sql.internal.footprint.BoundFootprint.Parts;
import io.tandem.sql.internal.plan.SideEffects;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Unanalysable;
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
final class TableRules {
  private static final int MAX_CASCADE_DEPTH = 4;
  private static final String NO_KEY = "no equality or IN gives the values of an indexed column";
  private static final String NO_VALUES = "the values in the changed rows are not known";
  private static final String NO_REFERENCE =
      "a foreign key check looks for values that are not known";

  private final Footprints footprints;
  private final CatalogCache catalog;
  private final BindingSession session;
  private final FootprintBuilder builder;
  private final Parts shadows;

  /** What has been applied, and which tables have been changed whole, so that cycles end. */
  private final Set<Object> done = new SmallSet<>();

  private int depth;

  /** Whether the statement's own rows were probed without being locked, and so may have changed. */
  private boolean probedLoosely;

  private record WholeChange(Table table, @Nullable Set<Column> changed) {}

  TableRules(FootprintBuilder builder) {
    footprints = builder.footprints;
    catalog = footprints.catalog;
    session = builder.session;
    this.builder = builder;
    shadows = builder.shadows;
  }

  void read(RowSelection rows) throws SQLException, Unanalysable {
    read(rows, NO_KEY);
  }

  private void read(RowSelection rows, String whyWide) throws SQLException, Unanalysable {
    builder.read(rows, shadows.reads(), shadows.reads(), whyWide);
    apply(footprints.sideEffects(rows.table, Event.SELECT, session));
  }

  void apply(SideEffects effects) throws SQLException, Unanalysable {
    builder.traits = builder.traits.withAll(effects.traits());
    if (!effects.touchesTables() || !done.add(effects)) {
      return;
    }
    for (Map.Entry<Table, String> scan : effects.scans().entrySet()) {
      read(new RowSelection(scan.getKey()), scan.getValue());
    }
    for (Map.Entry<Table, String> write : effects.writes().entrySet()) {
      read(new RowSelection(write.getKey()), write.getValue());
      overwrite(write.getKey());
    }
    if (effects.rewritten() != null) {
      overwrite(effects.rewritten());
    }
  }

  /** Any row may be inserted, updated or deleted, by something that learns nothing from it. */
  void overwrite(Table table) throws SQLException, Unanalysable {
    builder.note(WRITES_REGARDLESS, true);
    RowSelection all = new RowSelection(table);
    depth++;
    insert(all, Set.of(), false);
    change(all, Set.copyOf(table.definition.columns()), all, false);
    change(all, null, all, false);
    depth--;
  }

  // The rows that the statement itself names

  /** Reads rows of which a full update count would prove that each is locked. */
  void readTarget(RowSelection rows, boolean soleLookup) throws SQLException, Unanalysable {
    Key key = rows.key();
    boolean lockable =
        soleLookup
            && key != null
            && key.unique
            && rows.count(key) > 0
            && rows.table.definition.parts().isEmpty();
    Set<Shadow> values = lockable ? shadows.targets() : shadows.reads();
    Key tracked = builder.read(rows, values, shadows.reads(), NO_KEY);
    // With an untracked row, a total could no longer show that every target was changed.
    builder.targetCount =
        lockable && tracked != null && builder.targetCount >= 0
            ? builder.targetCount + rows.count(tracked)
            : -1;
    apply(footprints.sideEffects(rows.table, Event.SELECT, session));
  }

  void deleteTarget(RowSelection old, boolean returned) throws SQLException, Unanalysable {
    readTarget(old, true);
    change(old, null, old, returned);
    checkTargetProbes();
  }

  void updateTarget(
      RowSelection old,
      Set<Column> changed,
      RowSelection assigned,
      boolean returned,
      boolean sole,
      boolean batch)
      throws SQLException, Unanalysable {
    Key key = old.key();
    if (batch
        && key != null
        && !Collections.disjoint(key.columns, withImplicit(old.table, changed))) {
      // One statement of the batch may move a row into the next one's reach, after all probes ran.
      builder.forbidProbes();
    }
    readTarget(old, sole);
    change(old, changed, assigned, returned);
    checkTargetProbes();
  }

  private void checkTargetProbes() {
    if (probedLoosely) {
      builder.targetCount = -1;
    }
  }

  // Writes

  /** Returns the row as far as it is still known once triggers have had their turn. */
  RowSelection insert(RowSelection given, Set<Column> fresh, boolean returned)
      throws SQLException, Unanalysable {
    Table table = given.table;
    boolean triggered = enter(table, Event.INSERT);
    RowSelection row = triggered ? new RowSelection(table) : given;
    for (Key key : table.keys) {
      builder.writeKey(key, row, returned, NO_VALUES);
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
  private void change(
      RowSelection old, @Nullable Set<Column> given, RowSelection assigned, boolean returned)
      throws SQLException, Unanalysable {
    Table table = old.table;
    if (old.key() != null) {
      changeRows(old, given, assigned, returned);
    } else if (done.add(new WholeChange(table, given))) {
      changeRows(new RowSelection(table), given, new RowSelection(table), false);
    }
  }

  private void changeRows(
      RowSelection old, @Nullable Set<Column> given, RowSelection assigned, boolean returned)
      throws SQLException, Unanalysable {
    Table table = old.table;
    boolean triggered = enter(table, given == null ? Event.DELETE : Event.UPDATE);
    Set<Column> changed = given == null ? Set.of() : withImplicit(table, given);
    for (Key key : table.keys) {
      boolean moves = !Collections.disjoint(key.columns, changed);
      if (moves || !returned) {
        probe(old, key.columns);
      }
      builder.writeKey(key, old, returned && !moves, NO_VALUES);
    }
    if (given != null) {
      RowSelection updated = old.changing(changed, triggered ? new RowSelection(table) : assigned);
      for (Key key : table.keys) {
        if (!Collections.disjoint(key.columns, changed)) {
          builder.writeKey(key, updated, returned, NO_VALUES);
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
    builder.writeTable(table);
    apply(effects);
    builder.note(FIRES_TRIGGER, effects.hasTrigger());
    return effects.hasTrigger();
  }

  private Set<Column> withImplicit(Table table, Set<Column> assigned)
      throws SQLException, Unanalysable {
    boolean triggered = footprints.sideEffects(table, Event.UPDATE, session).hasTrigger();
    Set<Column> changed = new SmallSet<>(assigned);
    for (Column column : table.definition.columns()) {
      if (triggered || column.filling() == Filling.COMPUTED) {
        changed.add(column);
      }
    }
    return changed;
  }

  private void probe(RowSelection rows, List<Column> columns) throws SQLException {
    if (!rows.knows(columns)) {
      boolean locked = builder.probe(rows, columns, depth == 0);
      probedLoosely |= depth == 0 && !locked && rows.knows(columns);
    }
  }

  private void cascade(RowSelection parents, ForeignKey foreignKey, Action action)
      throws SQLException, Unanalysable {
    Table child = catalog.table(foreignKey.child(), session);
    List<Column> referenced = parents.table.columns(foreignKey.parentColumns());
    List<Column> referring = child.columns(foreignKey.childColumns());
    if (action != Action.CHECK || !catalog.dialect.locksForeignKeys()) {
      probe(parents, referenced);
    }
    Key removal = parents.table.removalOf(foreignKey);
    if (removal != null && !catalog.dialect.locksForeignKeys()) {
      builder.writeKey(removal, parents, false, NO_VALUES);
    }
    RowSelection children =
        depth < MAX_CASCADE_DEPTH
            ? parents.matching(referenced, child, referring)
            : new RowSelection(child);
    if (children.matchNothing()) {
      return;
    }
    if (action == Action.CHECK) {
      // Without locks, only validation shows that no child has come since.
      Set<Shadow> into = catalog.dialect.locksForeignKeys() ? shadows.checks() : shadows.reads();
      builder.read(children, into, into, NO_REFERENCE);
      return;
    }
    read(children, "a foreign key cascades to it");
    depth++;
    change(
        children,
        action == Action.DELETE ? null : Set.copyOf(referring),
        new RowSelection(child),
        false);
    depth--;
  }

  // Constraints

  /** Adds what the constraints look at for new rows, or for rows in which some columns changed. */
  private void checkConstraints(RowSelection rows, @Nullable Set<Column> changed, Set<Column> fresh)
      throws SQLException, Unanalysable {
    Table table = rows.table;
    for (Index index : table.definition.indexes()) {
      boolean untouched =
          changed != null
              && index.unique()
              && Collections.disjoint(table.columns(index.columns()), changed);
      RowSelection clashing =
          index.constrains() && !untouched ? clashing(rows, index, fresh) : null;
      if (clashing != null) {
        builder.read(clashing, shadows.checks(), shadows.checks(), NO_KEY);
      }
    }
    for (ForeignKey foreignKey : table.definition.foreignKeys()) {
      List<Column> referring = table.columns(foreignKey.childColumns());
      if (foreignKey.child().equals(table.name)
          && (changed == null || !Collections.disjoint(referring, changed))) {
        Table parent = catalog.table(foreignKey.parent(), session);
        RowSelection parents =
            rows.matching(referring, parent, parent.columns(foreignKey.parentColumns()));
        if (!parents.matchNothing()) {
          checkParents(parents, foreignKey);
        }
      }
    }
  }

  /** The rows that an index would not allow beside these, or null if there can be none. */
  static @Nullable RowSelection clashing(RowSelection rows, Index index, Set<Column> fresh) {
    List<Column> columns = rows.table.columns(index.columns());
    if (!index.unique()) {
      return new RowSelection(rows.table);
    }
    // Nobody chose a fresh value, so whether it was free tells the transaction nothing.
    return Collections.disjoint(columns, fresh)
        ? rows.matching(columns, rows.table, columns)
        : null;
  }

  private void checkParents(RowSelection parents, ForeignKey foreignKey) {
    builder.read(parents, shadows.checks(), shadows.checks(), NO_REFERENCE);
    if (!catalog.dialect.locksForeignKeys()) {
      Key removal = parents.table.removalOf(foreignKey);
      builder.read(parents, removal, shadows.reads(), shadows.reads(), NO_REFERENCE);
    }
  }
}
