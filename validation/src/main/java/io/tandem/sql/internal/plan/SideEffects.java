package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.CatalogSession;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Traits;
import io.tandem.sql.internal.text.Unanalysable;
import java.sql.SQLException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What comes with a statement, or with using a table, beyond the rows that it names: functions,
 * triggers, the tables behind a view or policy, heirs.
 *
 * @param scans tables that are read whole, and why
 * @param writes tables in which any row may be inserted, changed or deleted, and why
 * @param rewritten a table whose changed rows a trigger may go on to change again, or to delete
 * @param hasTrigger whether a trigger may store other values than the statement gave
 */
public record SideEffects(
    Map<Table, String> scans,
    Map<Table, String> writes,
    @Nullable Table rewritten,
    boolean hasTrigger,
    Traits<StatementTrait> traits) {
  /** Of one kind of access to a table. */
  public static SideEffects of(
      Table table, Event event, CatalogCache catalog, CatalogSession session)
      throws SQLException, Unanalysable {
    SideEffectsBuilder effects = new SideEffectsBuilder(catalog, session);
    effects.addUse(table, event);
    return effects.build();
  }

  public boolean touchesTables() {
    return !scans.isEmpty() || !writes.isEmpty() || rewritten != null;
  }
}
