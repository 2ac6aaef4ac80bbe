package io.tandem.sql.internal.dialect.h2;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.Column.Filling;
import io.tandem.sql.internal.catalog.Definition;
import io.tandem.sql.internal.catalog.Definition.Action;
import io.tandem.sql.internal.catalog.Definition.Event;
import io.tandem.sql.internal.catalog.Definition.ForeignKey;
import io.tandem.sql.internal.catalog.Definition.Trait;
import io.tandem.sql.internal.catalog.Definition.Trigger;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.TableName;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads a table's definition from H2's information schema. Every query takes a schema and a name.
 */
final class H2Tables {
  /** The one-row table that the information schema does not list. */
  static final TableName DUAL = new TableName("", "DUAL");

  /** Has a boolean column for each {@link Trait}. */
  private static final String RELATION =
      """
      SELECT (SELECT VIEW_DEFINITION FROM INFORMATION_SCHEMA.VIEWS
              WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2) AS QUERY,
        NOT (TABLE_CLASS LIKE '%.MVTable' OR TABLE_CLASS LIKE '%.TableView'
             OR TABLE_CLASS LIKE '%.InformationSchemaTable' OR TABLE_CLASS LIKE '%.PgCatalogTable')
          OR TABLE_TYPE = 'LOCAL TEMPORARY' AS OPAQUE,
        TABLE_TYPE = 'VIEW' OR EXISTS (SELECT 1 FROM INFORMATION_SCHEMA.COLUMNS
          WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2 AND DOMAIN_NAME IS NOT NULL) AS OPAQUE_WRITES,
        NOT (TABLE_CLASS LIKE '%.MVTable' OR TABLE_CLASS LIKE '%.TableView')
          OR TABLE_TYPE LIKE '%TEMPORARY' AS UNCACHEABLE,
        U.IS_ADMIN AS READABLE,
        TABLE_CLASS LIKE '%.MVTable' AND U.IS_ADMIN AND NOT READONLY() AS LOCKABLE,
        FALSE AS DEFERS
      FROM INFORMATION_SCHEMA.TABLES LEFT JOIN INFORMATION_SCHEMA.USERS U
        ON UPPER(U.USER_NAME) IS NOT DISTINCT FROM UPPER(CURRENT_USER)
      WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2
      """;

  private static final String COLUMNS =
      """
      SELECT COLUMN_NAME, IS_VISIBLE, REGEXP_LIKE(DATA_TYPE, '^(DATE|TIME|ARRAY|ROW)', 'i') AS CONFIGURED,
        CASE WHEN UPPER(DATA_TYPE) IN ('TINYINT', 'SMALLINT', 'INTEGER', 'BIGINT') THEN 'INTEGER'
             WHEN UPPER(DATA_TYPE) = 'NUMERIC' AND NUMERIC_SCALE = 0 THEN 'INTEGER'
             WHEN UPPER(DATA_TYPE) = 'CHARACTER VARYING' AND NOT EXISTS (
               SELECT 1 FROM INFORMATION_SCHEMA.SETTINGS
               WHERE SETTING_NAME IN ('COLLATION', 'IGNORECASE', 'TRUNCATE_LARGE_LENGTH')
                 AND UPPER(SETTING_VALUE) NOT IN ('OFF', 'FALSE', '0')) THEN 'TEXT'
             WHEN UPPER(DATA_TYPE) IN ('UUID', 'BOOLEAN', 'DATE') THEN UPPER(DATA_TYPE) END AS KEY_TYPE,
        CASE WHEN IS_GENERATED <> 'NEVER' OR COLUMN_ON_UPDATE IS NOT NULL THEN 'COMPUTED'
             WHEN IS_IDENTITY = 'YES' OR COLUMN_DEFAULT LIKE 'NEXT VALUE FOR %'
               OR COLUMN_DEFAULT LIKE 'RANDOM_UUID(%' THEN 'FRESH'
             WHEN COLUMN_DEFAULT IS NOT NULL THEN 'DEFAULT'
             ELSE 'NOTHING' END AS FILLING
      FROM INFORMATION_SCHEMA.COLUMNS
      WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2 ORDER BY ORDINAL_POSITION
      """;

  /** A unique index may have further columns that take no part in its uniqueness. */
  private static final String INDEXES =
      """
      SELECT ARRAY_AGG(C.COLUMN_NAME ORDER BY C.ORDINAL_POSITION) AS COLUMNS,
        EVERY(C.IS_UNIQUE) AND MAX(COALESCE(I.NULLS_DISTINCT, 'YES')) = 'YES' AS IS_UNIQUE,
        BOOL_OR(C.IS_UNIQUE) AS CONSTRAINS
      FROM INFORMATION_SCHEMA.INDEXES I JOIN INFORMATION_SCHEMA.INDEX_COLUMNS C
        ON C.INDEX_SCHEMA = I.INDEX_SCHEMA AND C.INDEX_NAME = I.INDEX_NAME
      WHERE I.TABLE_SCHEMA = ?1 AND I.TABLE_NAME = ?2 AND C.TABLE_SCHEMA = ?1 AND C.TABLE_NAME = ?2
      GROUP BY I.INDEX_NAME, I.INDEX_TYPE_NAME
      ORDER BY I.INDEX_TYPE_NAME = 'PRIMARY KEY' DESC, I.INDEX_NAME
      """;

  private static final String FOREIGN_KEYS =
      """
      SELECT C.TABLE_SCHEMA, C.TABLE_NAME, P.TABLE_SCHEMA AS PARENT_SCHEMA, P.TABLE_NAME AS PARENT,
        R.UPDATE_RULE, R.DELETE_RULE,
        ARRAY_AGG(C.COLUMN_NAME ORDER BY C.ORDINAL_POSITION) AS CHILD_COLUMNS,
        ARRAY_AGG(P.COLUMN_NAME ORDER BY C.ORDINAL_POSITION) AS PARENT_COLUMNS
      FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS R
      JOIN INFORMATION_SCHEMA.KEY_COLUMN_USAGE C
        ON C.CONSTRAINT_SCHEMA = R.CONSTRAINT_SCHEMA AND C.CONSTRAINT_NAME = R.CONSTRAINT_NAME
      JOIN INFORMATION_SCHEMA.KEY_COLUMN_USAGE P
        ON P.CONSTRAINT_SCHEMA = R.UNIQUE_CONSTRAINT_SCHEMA AND P.CONSTRAINT_NAME = R.UNIQUE_CONSTRAINT_NAME
        AND P.ORDINAL_POSITION = C.POSITION_IN_UNIQUE_CONSTRAINT
      WHERE (C.TABLE_SCHEMA = ?1 AND C.TABLE_NAME = ?2) OR (P.TABLE_SCHEMA = ?1 AND P.TABLE_NAME = ?2)
      GROUP BY R.CONSTRAINT_SCHEMA, R.CONSTRAINT_NAME, C.TABLE_SCHEMA, C.TABLE_NAME,
        P.TABLE_SCHEMA, P.TABLE_NAME, R.UPDATE_RULE, R.DELETE_RULE
      ORDER BY R.CONSTRAINT_SCHEMA, R.CONSTRAINT_NAME
      """;

  private static final String TRIGGERS =
      """
      SELECT TRIGGER_NAME, EVENT_MANIPULATION, ACTION_TIMING, ACTION_ORIENTATION FROM INFORMATION_SCHEMA.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = ?1 AND EVENT_OBJECT_TABLE = ?2
      """;

  private static final String EXPRESSIONS =
      """
      SELECT CONCAT_WS(' , ', COLUMN_DEFAULT, GENERATION_EXPRESSION, COLUMN_ON_UPDATE)
      FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = ?1 AND TABLE_NAME = ?2
      UNION
      SELECT K.CHECK_CLAUSE FROM INFORMATION_SCHEMA.CHECK_CONSTRAINTS K
      JOIN INFORMATION_SCHEMA.TABLE_CONSTRAINTS T
        ON T.CONSTRAINT_SCHEMA = K.CONSTRAINT_SCHEMA AND T.CONSTRAINT_NAME = K.CONSTRAINT_NAME
      WHERE T.TABLE_SCHEMA = ?1 AND T.TABLE_NAME = ?2
      """;

  private record Relation(@Nullable String query, Set<Trait> traits) {}

  private H2Tables() {}

  static Definition define(Connection connection, TableName name) throws SQLException {
    Object[] key = {name.schema(), name.name()};
    // What is found but not listed as a table is a synonym.
    Relation relation =
        Query.list(connection, RELATION, H2Tables::relation, key).stream()
            .findFirst()
            .orElse(new Relation(null, name.equals(DUAL) ? Set.of() : Set.of(Trait.OPAQUE)));
    return new Definition(
        name,
        name,
        relation.traits,
        relation.query,
        Query.list(connection, COLUMNS, H2Tables::column, key),
        Query.list(connection, INDEXES, Query::index, key),
        Query.list(connection, FOREIGN_KEYS, H2Tables::foreignKey, key),
        Query.list(connection, TRIGGERS, H2Tables::trigger, key),
        Query.strings(connection, EXPRESSIONS, key),
        List.of());
  }

  private static Relation relation(ResultSet row) throws SQLException {
    return new Relation(row.getString("QUERY"), Query.traits(row));
  }

  private static Column column(ResultSet row) throws SQLException {
    String type = row.getString("KEY_TYPE");
    return new Column(
        row.getString("COLUMN_NAME"),
        type == null ? null : KeyType.valueOf(type),
        Filling.valueOf(row.getString("FILLING")),
        row.getBoolean("IS_VISIBLE"),
        row.getBoolean("CONFIGURED"));
  }

  private static ForeignKey foreignKey(ResultSet row) throws SQLException {
    return new ForeignKey(
        Query.tableName(row),
        Query.array(row, "CHILD_COLUMNS"),
        new TableName(row.getString("PARENT_SCHEMA"), row.getString("PARENT")),
        Query.array(row, "PARENT_COLUMNS"),
        action(row.getString("UPDATE_RULE"), Action.UPDATE),
        action(row.getString("DELETE_RULE"), Action.DELETE));
  }

  private static Action action(String rule, Action cascade) {
    return switch (rule) {
      case "RESTRICT", "NO ACTION" -> Action.CHECK;
      case "CASCADE" -> cascade;
      default -> Action.UPDATE;
    };
  }

  private static Trigger trigger(ResultSet row) throws SQLException {
    Event event = Event.valueOf(row.getString("EVENT_MANIPULATION"));
    String timing = row.getString("ACTION_TIMING");
    // Such a trigger cannot call the write off, and the write replaces whatever it has stored.
    boolean edits =
        timing.equals("BEFORE")
            && row.getString("ACTION_ORIENTATION").equals("ROW")
            && event != Event.DELETE;
    return new Trigger(
        List.of(row.getString("TRIGGER_NAME")),
        EnumSet.of(event),
        "",
        timing.equals("AFTER"),
        edits || event == Event.SELECT);
  }
}
