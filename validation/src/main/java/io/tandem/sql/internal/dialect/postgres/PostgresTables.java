package io.tandem.sql.internal.dialect.postgres;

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

/** Reads a table's definition from PostgreSQL's catalog. */
final class PostgresTables {
  /** Has a boolean column for each {@link Trait}. Ids below 16384 belong to the system. */
  private static final String RELATION =
      """
      SELECT rn.nspname, r.relname, c.oid,
        CASE WHEN c.relkind = 'v' AND c.oid >= 16384 THEN pg_catalog.pg_get_viewdef(c.oid, true)
             WHEN c.relrowsecurity THEN (
               SELECT 'SELECT ' || string_agg(pg_catalog.pg_get_expr(test, polrelid, true), ', ')
               FROM pg_catalog.pg_policy, LATERAL (VALUES (polqual), (polwithcheck)) tests(test)
               WHERE polrelid = c.oid) END AS query,
        c.relkind = 'f' AS opaque,
        c.relhasrules OR c.oid < 16384 OR EXISTS (
          WITH RECURSIVE used(type) AS (
            SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND atttypid >= 16384
            UNION
            SELECT part FROM used JOIN pg_catalog.pg_type t ON t.oid = used.type,
            LATERAL (SELECT t.typbasetype UNION SELECT t.typelem UNION
                     SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = t.typrelid) parts(part))
          SELECT 1 FROM used
          LEFT JOIN pg_catalog.pg_constraint k ON k.contypid = used.type AND used.type <> 0
          JOIN pg_catalog.pg_depend d ON d.objid IN (used.type, k.oid) AND d.objid <> 0
          LEFT JOIN pg_catalog.pg_operator o ON o.oid = d.refobjid
          JOIN pg_catalog.pg_proc p ON p.oid = coalesce(CAST(o.oprcode AS oid), d.refobjid)
          WHERE %s) AS opaque_writes,
        c.oid < 16384 OR c.relkind = 'S' OR c.relpersistence = 't' OR c.relrowsecurity OR EXISTS (
          SELECT 1 FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
          WHERE a.attrelid = c.oid AND a.attnum > 0 AND t.typname IN ('oid', 'lo')) AS uncacheable,
        pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_table_privilege(c.oid, 'SELECT')
          AND NOT c.relrowsecurity AS readable,
        c.relkind IN ('r', 'p') AND c.oid >= 16384 AND pg_catalog.has_table_privilege(c.oid, 'UPDATE')
          AND pg_catalog.current_setting('default_transaction_read_only') = 'off'
          AND NOT pg_catalog.pg_is_in_recovery() AND NOT c.relrowsecurity AS lockable,
        EXISTS (SELECT 1 FROM pg_catalog.pg_trigger WHERE tgrelid = c.oid AND tgdeferrable)
          OR EXISTS (SELECT 1 FROM pg_catalog.pg_constraint
                     WHERE c.oid IN (conrelid, confrelid) AND condeferrable) AS defers
      FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      JOIN pg_catalog.pg_class r ON r.oid = coalesce(CAST(pg_catalog.pg_partition_root(c.oid) AS oid), c.oid)
      JOIN pg_catalog.pg_namespace rn ON rn.oid = r.relnamespace
      WHERE n.nspname = CAST(? AS name) AND c.relname = CAST(? AS name)
      """
          .formatted(PostgresDialect.INTERPRETED);

  private static final String COLUMNS =
      """
      SELECT a.attname, %s AS configured,
        CASE WHEN t.oid >= 16384 THEN NULL
             WHEN t.typname IN ('int2', 'int4', 'int8') THEN 'INTEGER'
             WHEN t.typname = 'numeric' AND a.atttypmod >= 4 AND (a.atttypmod - 4) & 65535 = 0 THEN 'INTEGER'
             WHEN t.typname IN ('text', 'varchar') AND o.collisdeterministic THEN 'TEXT'
             WHEN t.typname = 'uuid' THEN 'UUID'
             WHEN t.typname = 'bool' THEN 'BOOLEAN'
             WHEN t.typname = 'date' THEN 'DATE' END AS type,
        CASE WHEN a.attgenerated <> '' THEN 'COMPUTED'
             WHEN a.attidentity <> '' OR pg_catalog.pg_get_expr(d.adbin, d.adrelid)
               ~ '^(nextval|gen_random_uuid|uuid_generate_v[14]|uuidv[47])[(][^()]*[)]$' THEN 'FRESH'
             WHEN a.atthasdef OR t.typtype = 'd' THEN 'DEFAULT'
             ELSE 'NOTHING' END AS filling
      FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
      LEFT JOIN pg_catalog.pg_collation o ON o.oid = a.attcollation
      LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
      WHERE a.attrelid = ? AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
      """
          .formatted(PostgresDialect.CONFIGURED_TYPE);

  private static final String INDEXES =
      """
      SELECT ARRAY(
          SELECT a.attname FROM unnest(CAST(i.indkey AS int2[])) WITH ORDINALITY k(attnum, place)
          JOIN pg_catalog.pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = k.attnum
          WHERE k.place <= i.indnkeyatts AND NOT 0 = ANY ((CAST(i.indkey AS int2[]))[0:k.place - 1])
          ORDER BY k.place) AS columns,
        i.indisunique AND i.indimmediate AND i.indisvalid AND i.indexprs IS NULL AND i.indpred IS NULL
          AND pg_catalog.pg_get_indexdef(i.indexrelid) NOT LIKE '%NULLS NOT DISTINCT%'
          AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_collation o
            WHERE o.oid = ANY (CAST(i.indcollation AS oid[])) AND NOT o.collisdeterministic) AS is_unique,
        i.indisunique OR i.indisexclusion AS constrains
      FROM pg_catalog.pg_index i WHERE i.indrelid = ? ORDER BY i.indisprimary DESC, i.indexrelid
      """;

  /** Leaves out the copies that a key has for each partition of the table at its other end. */
  private static final String FOREIGN_KEYS =
      """
      SELECT cn.nspname, c.relname, pn.nspname AS parent_schema, p.relname AS parent,
        k.confupdtype, k.confdeltype,
        ARRAY(SELECT a.attname FROM unnest(k.conkey) WITH ORDINALITY u(attnum, place)
              JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = u.attnum
              ORDER BY u.place) AS child_columns,
        ARRAY(SELECT a.attname FROM unnest(k.confkey) WITH ORDINALITY u(attnum, place)
              JOIN pg_catalog.pg_attribute a ON a.attrelid = k.confrelid AND a.attnum = u.attnum
              ORDER BY u.place) AS parent_columns
      FROM pg_catalog.pg_constraint k
      JOIN pg_catalog.pg_class c ON c.oid = k.conrelid
      JOIN pg_catalog.pg_namespace cn ON cn.oid = c.relnamespace
      JOIN pg_catalog.pg_class p ON p.oid = k.confrelid
      JOIN pg_catalog.pg_namespace pn ON pn.oid = p.relnamespace
      WHERE k.contype = 'f' AND ? IN (k.conrelid, k.confrelid) AND NOT EXISTS (
        SELECT 1 FROM pg_catalog.pg_constraint o WHERE o.oid = k.conparentid AND ? IN (o.conrelid, o.confrelid))
      ORDER BY k.oid
      """;

  private static final String TRIGGERS =
      """
      SELECT t.tgname, p.proname, t.tgtype,
        p.oid < 16384 OR p.probin IN ('$libdir/moddatetime', '$libdir/autoinc', '$libdir/insert_username')
          AS only_edits,
        coalesce(substring(pg_catalog.pg_get_triggerdef(t.oid) FROM ' WHEN (.*) EXECUTE '), '') AS condition
      FROM pg_catalog.pg_trigger t
      JOIN pg_catalog.pg_proc p ON p.oid = t.tgfoid
      WHERE t.tgrelid = ? AND p.proname NOT LIKE 'RI_FKey%' AND p.proname <> 'unique_key_recheck'
      """;

  private static final String EXPRESSIONS =
      """
      SELECT pg_catalog.pg_get_expr(tree, owner) FROM CAST(? AS oid) t(oid), LATERAL (
        SELECT adbin, adrelid FROM pg_catalog.pg_attrdef WHERE adrelid = t.oid
        UNION ALL
        SELECT conbin, conrelid FROM pg_catalog.pg_constraint WHERE conrelid = t.oid
        UNION ALL
        SELECT indexprs, indrelid FROM pg_catalog.pg_index WHERE indrelid = t.oid
        UNION ALL
        SELECT indpred, indrelid FROM pg_catalog.pg_index WHERE indrelid = t.oid
        UNION ALL
        SELECT partexprs, partrelid FROM pg_catalog.pg_partitioned_table
        WHERE partrelid IN (SELECT pg_catalog.pg_partition_ancestors(t.oid))
      ) e(tree, owner) WHERE tree IS NOT NULL
      """;

  /** Before version 15, a row that moves to another partition counts as deleted to foreign keys. */
  private static final String PARTS =
      """
      SELECT n.nspname, c.relname FROM pg_catalog.pg_inherits i
      JOIN pg_catalog.pg_class c ON c.oid = i.inhrelid
      JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      WHERE i.inhparent = ? AND NOT c.relispartition
      UNION ALL
      SELECT n.nspname, c.relname FROM pg_catalog.pg_partition_tree(CAST(? AS oid)) t
      JOIN pg_catalog.pg_class c ON c.oid = t.relid
      JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      WHERE t.level > 0 AND (c.relkind = 'f'
        OR EXISTS (SELECT 1 FROM pg_catalog.pg_trigger g JOIN pg_catalog.pg_proc p ON p.oid = g.tgfoid
                   WHERE g.tgrelid = c.oid AND p.proname NOT LIKE 'RI_FKey%')
        OR EXISTS (SELECT 1 FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attgenerated <> '')
        OR EXISTS (SELECT 1 FROM pg_catalog.pg_index x JOIN pg_catalog.pg_class i ON i.oid = x.indexrelid
                   WHERE x.indrelid = c.oid AND NOT i.relispartition AND (x.indisunique OR x.indisexclusion))
        OR EXISTS (SELECT 1 FROM pg_catalog.pg_constraint
                   WHERE contype = 'f' AND c.oid IN (conrelid, confrelid) AND (conparentid = 0
                     OR confrelid = c.oid AND confdeltype NOT IN ('a', 'r')
                       AND CAST(pg_catalog.current_setting('server_version_num') AS int) < 150000))
        OR EXISTS (SELECT 1 FROM pg_catalog.pg_depend d
                   WHERE d.refclassid IN ('pg_catalog.pg_proc'::regclass, 'pg_catalog.pg_operator'::regclass)
                     AND d.objid IN (SELECT c.oid
                       UNION ALL SELECT oid FROM pg_catalog.pg_constraint WHERE conrelid = c.oid
                       UNION ALL SELECT indexrelid FROM pg_catalog.pg_index WHERE indrelid = c.oid)))
      """;

  private record Relation(long oid, TableName root, @Nullable String query, Set<Trait> traits) {}

  private PostgresTables() {}

  static @Nullable Definition define(Connection connection, TableName name) throws SQLException {
    List<Relation> found =
        Query.list(connection, RELATION, PostgresTables::relation, name.schema(), name.name());
    if (found.isEmpty()) {
      return null;
    }
    Relation relation = found.get(0);
    long oid = relation.oid;
    return new Definition(
        name,
        relation.root,
        relation.traits,
        relation.query,
        Query.list(connection, COLUMNS, PostgresTables::column, oid),
        Query.list(connection, INDEXES, Query::index, oid),
        Query.list(connection, FOREIGN_KEYS, PostgresTables::foreignKey, oid, oid),
        Query.list(connection, TRIGGERS, PostgresTables::trigger, oid),
        Query.strings(connection, EXPRESSIONS, oid),
        Query.list(connection, PARTS, Query::tableName, oid, oid));
  }

  private static Relation relation(ResultSet row) throws SQLException {
    return new Relation(
        row.getLong("oid"), Query.tableName(row), row.getString("query"), Query.traits(row));
  }

  private static Column column(ResultSet row) throws SQLException {
    String type = row.getString("type");
    return new Column(
        row.getString("attname"),
        type == null ? null : KeyType.valueOf(type),
        Filling.valueOf(row.getString("filling")),
        true,
        row.getBoolean("configured"));
  }

  private static ForeignKey foreignKey(ResultSet row) throws SQLException {
    return new ForeignKey(
        Query.tableName(row),
        Query.array(row, "child_columns"),
        new TableName(row.getString("parent_schema"), row.getString("parent")),
        Query.array(row, "parent_columns"),
        action(row.getString("confupdtype"), Action.UPDATE),
        action(row.getString("confdeltype"), Action.DELETE));
  }

  private static Action action(String code, Action cascade) {
    return switch (code) {
      case "a", "r" -> Action.CHECK;
      case "c" -> cascade;
      default -> Action.UPDATE;
    };
  }

  private static Trigger trigger(ResultSet row) throws SQLException {
    int bits = row.getInt("tgtype");
    Set<Event> events = EnumSet.noneOf(Event.class);
    if ((bits & 4) != 0) {
      events.add(Event.INSERT);
    }
    if ((bits & 8) != 0) {
      events.add(Event.DELETE);
    }
    if ((bits & 16) != 0) {
      events.add(Event.UPDATE);
    }
    return new Trigger(
        List.of(row.getString("tgname"), row.getString("proname")),
        events,
        row.getString("condition"),
        (bits & (2 | 64)) == 0,
        row.getBoolean("only_edits"));
  }
}
