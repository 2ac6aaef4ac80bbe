package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.ACCEPTS_LOCK_CLAUSE;
import static io.tandem.sql.internal.plan.StatementTrait.DEFERS;
import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.PROBED;
import static io.tandem.sql.internal.plan.StatementTrait.VARIES;
import static io.tandem.sql.internal.plan.StatementTrait.WRITES_REGARDLESS;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.footprint.BoundFootprint.Parts;
import io.tandem.sql.internal.footprint.BoundFootprint.Shape;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.StatementTrait;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Turns rows into the shadows of a {@link BoundFootprint}, at the narrowest width that covers them.
 */
final class FootprintBuilder {
  private static final int MAX_PROBES = 64;

  final Footprints footprints;
  final BindingSession session;
  final Parts shadows = new Parts();
  Traits<StatementTrait> traits;
  int targetCount;

  private final @Nullable Description description;
  private final Set<Table> tablesRead = new SmallSet<>();
  private final Set<Key> pending = new SmallSet<>();
  private @Nullable Table pendingTable;
  private boolean widened;
  private int probesLeft = MAX_PROBES;

  FootprintBuilder(
      Footprints footprints,
      BindingSession session,
      Traits<StatementTrait> traits,
      @Nullable Description description) {
    this.footprints = footprints;
    this.session = session;
    this.traits = traits;
    this.description = description;
    shadows.reads().add(footprints.catalog.shadows.wideWrite);
  }

  Shape shape(@Nullable CachedPlan plan) {
    return new Shape(plan == null ? null : plan.shown, tablesRead, pendingTable, pending, widened);
  }

  BoundFootprint build(@Nullable CachedPlan plan) {
    return new BoundFootprint(shape(plan), traits, shadows, targetCount);
  }

  void note(StatementTrait trait, boolean holds) {
    traits = traits.withIf(holds, trait);
  }

  /** Returns the key by which the rows are tracked, or null if the whole table is. */
  @Nullable Key read(RowSelection rows, Set<Shadow> values, Set<Shadow> wide, String whyWide) {
    return read(rows, rows.key(), values, wide, whyWide);
  }

  @Nullable Key read(
      RowSelection rows, @Nullable Key key, Set<Shadow> values, Set<Shadow> wide, String whyWide) {
    Table table = rows.table;
    boolean isCheck = wide == shadows.checks();
    tablesRead.add(table);
    if (key == null || rows.count(key) > Key.MAX_VALUES || !session.mayTrack(rows.count(key))) {
      wide.add(table.anyWrite);
      widened |= !isCheck;
      if (description != null && !isCheck) {
        description.reads.add(table.name.toString());
        description.reasons.add(table.name + " is read whole: " + whyWide);
      }
      return null;
    }
    wide.add(key.anyValue);
    rows.addShadows(key, values);
    if (description != null && !isCheck) {
      description.reads.add(table.name + "(" + key.names() + ")");
    }
    return key;
  }

  void writeTable(Table table) {
    shadows.writes().add(footprints.catalog.shadows.anyWrite);
    shadows.writes().add(table.anyWrite);
    note(DEFERS, table.has(Trait.DEFERS));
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
  void writeKey(Key key, RowSelection rows, boolean returned, String whyWide) {
    int count = rows.count(key);
    boolean narrow = true;
    if (count <= Key.MAX_VALUES && session.mayTrack(count)) {
      rows.addShadows(key, shadows.writes());
    } else if (returned && session.mayTrack(0)) {
      pending.add(key);
      pendingTable = rows.table;
    } else {
      shadows.writes().add(key.anyValue);
      widened = true;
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

  void everything(Unanalysable obstacle) {
    Shadows all = footprints.catalog.shadows;
    shadows.reads().add(all.anyWrite);
    shadows.writes().add(all.anyWrite);
    shadows.writes().add(all.wideWrite);
    if (obstacle.outdatesCatalog) {
      shadows.writes().add(all.schema);
    }
    traits =
        traits
            .without(ACCEPTS_LOCK_CLAUSE)
            .with(VARIES)
            .with(DEPENDS_ON_SETTINGS)
            .with(DEFERS)
            .with(WRITES_REGARDLESS);
    pending.clear();
    pendingTable = null;
    widened = true;
    if (description != null) {
      description.widenToDatabase(obstacle.reason());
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
  boolean probe(RowSelection rows, Collection<Column> columns, boolean lock) throws SQLException {
    Key key = rows.key();
    Table table = rows.table;
    if (key == null || rows.tooMany || probesLeft == 0 || !table.has(Trait.READABLE)) {
      return false;
    }
    Set<Column> open = new SmallSet<>();
    addOpen(rows, table.keyColumns, open);
    if (!addOpen(rows, columns, open) || !session.mayTrack(0)) {
      return false;
    }
    List<Column> wanted = List.copyOf(open);
    probesLeft--;
    rows.probedBy = key;
    if (description != null) {
      wanted.forEach(column -> rows.restrict(column, List.of(Arguments.EXAMPLE)));
      return false;
    }
    note(PROBED, true);
    boolean locks = lock && key.unique && table.has(Trait.LOCKABLE) && session.mayLockRows();
    int asked = rows.count(key);
    int found = footprints.probes.run(session, rows, key, wanted, locks);
    rows.tooMany = found > Key.MAX_VALUES;
    return locks && found == asked;
  }

  /** Returns whether any of the columns could be narrowed, and is not yet. */
  private static boolean addOpen(RowSelection rows, Collection<Column> columns, Set<Column> to) {
    boolean any = false;
    for (Column column : columns) {
      if (column.type() != null && rows.valuesOf(column) == null) {
        to.add(column);
        any = true;
      }
    }
    return any;
  }
}
