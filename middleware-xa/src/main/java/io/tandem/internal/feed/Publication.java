package io.tandem.internal.feed;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The publication that all JVMs share. It lists tables one by one, because PostgreSQL refuses
 * UPDATE and DELETE, for every client, on a published table that has no replica identity.
 */
final class Publication {
  static final String NAME = "tandem";

  /** Another JVM did it first, or the table has gone. */
  private static final Set<String> RACES = Set.of("42710", "23505", "42704", "42P01", "XX000");

  private static final Set<String> BUSY = Set.of("55P03", "40P01");

  /** From version 18 on, an identity with a generated column counts as none. */
  private static final String RELATIONS =
      """
      SELECT n.nspname, c.relname, c.oid, c.relkind, coalesce(r.oid, 0) AS listing,
        coalesce(top.nspname, n.nspname) AS root_schema, coalesce(top.relname, c.relname) AS root,
        coalesce(parents.path, '{}') AS ancestors,
        c.relkind = 'r' AND c.relpersistence = 'p' AND EXISTS (
          SELECT 1 FROM (
            SELECT CAST(NULL AS int2[]) WHERE c.relreplident = 'f'
            UNION ALL
            SELECT CAST(i.indkey AS int2[]) FROM pg_catalog.pg_index i
            WHERE i.indrelid = c.oid AND i.indisvalid AND i.indimmediate
              AND (c.relreplident = 'd' AND i.indisprimary OR c.relreplident = 'i' AND i.indisreplident)
          ) identity(columns) WHERE NOT EXISTS (
            SELECT 1 FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.attgenerated <> ''
              AND NOT a.attisdropped AND (columns IS NULL OR a.attnum = ANY (columns)))) AS eligible,
        p.puballtables OR r.oid IS NOT NULL AND to_jsonb(r) ->> 'prqual' IS NULL
          AND to_jsonb(r) ->> 'prattrs' IS NULL AS published,
        pg_catalog.pg_has_role(p.pubowner, 'USAGE') AND NOT p.puballtables AS may_drop,
        pg_catalog.pg_has_role(c.relowner, 'USAGE')
          AND pg_catalog.has_schema_privilege(n.oid, 'USAGE') AS owned
      FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      JOIN pg_catalog.pg_publication p ON p.pubname = 'tandem'
      LEFT JOIN pg_catalog.pg_publication_rel r ON r.prpubid = p.oid AND r.prrelid = c.oid
      CROSS JOIN LATERAL (
        SELECT array_agg(CAST(CAST(relid AS oid) AS text)) AS path
        FROM pg_catalog.pg_partition_ancestors(c.oid)) parents
      LEFT JOIN LATERAL (
        SELECT tn.nspname, t.relname FROM pg_catalog.pg_class t
        JOIN pg_catalog.pg_namespace tn ON tn.oid = t.relnamespace
        WHERE t.oid = pg_catalog.pg_partition_root(c.oid)) top ON true
      WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p', 'v', 'f') AND c.relpersistence <> 't'
      """;

  private static final String IS_COMPLETE =
      """
      SELECT pubinsert AND pubupdate AND pubdelete AND pubtruncate AND NOT pubviaroot
      FROM pg_catalog.pg_publication WHERE pubname = 'tandem'
      """;

  private final Connection connection;
  private final Set<TableName> reported = new HashSet<>();

  /**
   * A table or view all of whose changes are published.
   *
   * @param listing differs if it, or a partition of it, has left the publication and come back
   */
  record Covered(TableName name, long listing) {}

  /**
   * What the publication holds.
   *
   * @param roots for each partition, the partitioned table at the top
   */
  record Contents(Set<Covered> covered, Map<TableName, TableName> roots) {}

  private record Relation(
      TableName name,
      String oid,
      String kind,
      long listing,
      TableName root,
      List<String> ancestors,
      boolean eligible,
      boolean published,
      boolean mayDrop,
      boolean owned) {
    static Relation read(ResultSet row) throws SQLException {
      return new Relation(
          Query.tableName(row),
          row.getString("oid"),
          row.getString("relkind"),
          row.getLong("listing"),
          new TableName(row.getString("root_schema"), row.getString("root")),
          Query.array(row, "ancestors"),
          row.getBoolean("eligible"),
          row.getBoolean("published"),
          row.getBoolean("may_drop"),
          row.getBoolean("owned"));
    }

    boolean holdsRows() {
      return kind.equals("r") || kind.equals("f");
    }
  }

  Publication(Connection connection) {
    this.connection = connection;
  }

  /** Lists each table that can be, and no other. Returns false if it has to be tried again. */
  boolean update() throws SQLException {
    List<Boolean> complete = Query.list(connection, IS_COMPLETE, row -> row.getBoolean(1));
    if (complete.contains(false)) {
      throw new SQLException(
          "The publication leaves out some changes. Run ALTER PUBLICATION tandem SET (publish ="
              + " 'insert, update, delete, truncate', publish_via_partition_root = false);",
          "55000");
    }
    boolean done = !complete.isEmpty() || execute("CREATE PUBLICATION " + NAME);
    for (Relation each : Query.list(connection, RELATIONS, Relation::read)) {
      String table = " TABLE ONLY " + each.name.quoted();
      if (!each.holdsRows() || (each.eligible && each.published)) {
        continue;
      } else if (each.eligible && each.listing == 0 && each.mayDrop && each.owned) {
        done &= execute("ALTER PUBLICATION " + NAME + " ADD" + table);
        continue;
      } else if (!each.eligible && each.listing != 0 && each.mayDrop) {
        done &= execute("ALTER PUBLICATION " + NAME + " DROP" + table);
      }
      if (reported.add(each.name)) {
        Diagnostics.LOG.log(
            Level.WARNING,
            "The change feed cannot follow {0}, so what is read from it is never cached. {1}",
            each.name,
            each.eligible
                ? "As its owner, run ALTER PUBLICATION " + NAME + " ADD" + table + ";"
                : "It has to be a logged table with a primary key or another replica identity.");
      }
    }
    return done;
  }

  private boolean execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
      return true;
    } catch (SQLException e) {
      if (RACES.contains(e.getSQLState()) || BUSY.contains(e.getSQLState())) {
        return false;
      }
      throw e;
    }
  }

  /** A view counts as covered, since its tables are asked about one by one. */
  Contents contents() throws SQLException {
    List<Relation> all = Query.list(connection, RELATIONS, Relation::read);
    Set<String> incomplete = new HashSet<>();
    Map<String, Long> listings = new HashMap<>();
    Map<TableName, TableName> roots = new HashMap<>();
    for (Relation each : all) {
      Set<String> selfAndAbove = new HashSet<>(each.ancestors);
      selfAndAbove.add(each.oid);
      if (each.holdsRows() && !(each.eligible && each.published)) {
        incomplete.addAll(selfAndAbove);
      }
      selfAndAbove.forEach(oid -> listings.merge(oid, each.listing, Long::sum));
      if (!each.root.equals(each.name)) {
        roots.put(each.name, each.root);
      }
    }
    Set<Covered> covered = new HashSet<>();
    for (Relation each : all) {
      if (!incomplete.contains(each.oid)) {
        covered.add(new Covered(each.name, listings.getOrDefault(each.oid, 0L)));
      }
    }
    return new Contents(covered, roots);
  }
}
