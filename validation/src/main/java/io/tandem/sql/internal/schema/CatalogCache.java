package io.tandem.sql.internal.schema;

import io.tandem.sql.Effects;
import io.tandem.sql.internal.catalog.Definition;
import io.tandem.sql.internal.catalog.Routine;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.Dialect.Hazards;
import io.tandem.sql.internal.text.Unanalysable;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * What is known of a database's schema, read as it is needed. It is never corrected, only replaced,
 * so that all readers and writers of a table agree on its keys. No lock is held while it queries.
 */
public final class CatalogCache {
  private static final int MAX_ROUTINES = 4096;

  public final Dialect dialect;
  public final Shadows shadows;

  private final Map<String, Effects> declarations;
  private final Map<String, List<TableName>> namesakes = new ConcurrentHashMap<>();
  private final Map<TableName, Table> tables = new ConcurrentHashMap<>();
  private final Map<String, Routine> routines = new ConcurrentHashMap<>();
  private volatile @Nullable Hazards hazards;

  public CatalogCache(Dialect dialect, Shadows shadows, Map<String, Effects> declarations) {
    this.dialect = dialect;
    this.shadows = shadows;
    this.declarations = declarations;
  }

  /** The tables that a name may stand for: one if it has a schema, else one for each schema. */
  public List<TableName> candidates(@Nullable String schema, String name, CatalogSession session)
      throws SQLException {
    List<TableName> all = namesakes.get(name);
    if (all == null) {
      all = dialect.find(session.connection(), name);
      if (!all.isEmpty()) {
        namesakes.put(name, all);
      }
    }
    return schema == null ? all : all.stream().filter(each -> isIn(schema, each)).toList();
  }

  public boolean isIn(String schema, TableName table) {
    return dialect.ignoresCase()
        ? schema.equalsIgnoreCase(table.schema())
        : schema.equals(table.schema());
  }

  public Table table(TableName name, CatalogSession session) throws SQLException, Unanalysable {
    Table table = tables.get(name);
    if (table != null) {
      return table;
    }
    Definition definition = dialect.define(session.connection(), name);
    if (definition == null) {
      throw unknownTable(name.toString());
    }
    Definition root =
        definition.root().equals(name) ? definition : table(definition.root(), session).definition;
    return tables.computeIfAbsent(
        name, absent -> new Table(definition, root, shadows, dialect.ignoresCase()));
  }

  public static Unanalysable unknownTable(String name) {
    return new Unanalysable("the catalog has no table " + name, true);
  }

  public Routine routine(String name, CatalogSession session) throws SQLException {
    Routine routine = routines.get(name);
    if (routine == null) {
      routine = dialect.routine(session.connection(), name);
      if (routines.size() >= MAX_ROUTINES) {
        forgetRoutines();
      }
      routines.put(name, routine);
    }
    return routine;
  }

  public void forgetRoutines() {
    routines.clear();
  }

  public @Nullable Declaration declared(String routineOrTrigger) {
    return (Declaration) declarations.get(routineOrTrigger.toLowerCase(Locale.ROOT));
  }

  public Hazards hazards(CatalogSession session) throws SQLException {
    Hazards known = hazards;
    if (known == null) {
      known = dialect.hazards(session.connection());
      hazards = known;
    }
    return known;
  }
}
