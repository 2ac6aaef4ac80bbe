package io.tandem.internal.feed;

import io.tandem.sql.internal.catalog.Query;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;

/** Finds what would keep a feed from working, and says how to fix it. */
final class Preflight {
  /** The first row, if any, is the problem. */
  private static final String PROBLEMS =
      """
      SELECT problem FROM (
        SELECT r.rolsuper OR r.rolreplication OR EXISTS (
            SELECT 1 FROM pg_catalog.pg_roles managed
            WHERE managed.rolname = 'rds_replication' AND pg_catalog.pg_has_role(managed.oid, 'MEMBER')
          ) AS replicates,
          CAST(current_setting('server_version_num') AS int) AS version,
          (SELECT count(*) FROM pg_catalog.pg_replication_slots) AS slots,
          (SELECT count(*) FROM pg_catalog.pg_stat_replication) AS senders
        FROM pg_catalog.pg_roles r WHERE r.rolname = session_user) facts,
      LATERAL (VALUES
        (0, version < CASE version / 10000 WHEN 15 THEN 150013 WHEN 16 THEN 160009
           WHEN 17 THEN 170005 ELSE 140018 END,
         'This server can lose the changes of a table that has just been published. Update it to'
           ' 14.18, 15.13, 16.9, 17.5 or later.'),
        (1, pg_catalog.pg_is_in_recovery(), 'The server is a standby. Give the URL of the primary.'),
        (2, current_setting('wal_level') <> 'logical',
         'wal_level is not logical. Run ALTER SYSTEM SET wal_level = logical; and restart the server.'),
        (3, NOT replicates,
         format('The role may not replicate. Run ALTER ROLE %I REPLICATION;', session_user)),
        (4, slots >= CAST(current_setting('max_replication_slots') AS int),
         format('No replication slot is free. Run ALTER SYSTEM SET max_replication_slots = %s;'
           ' and restart the server.', slots + 10)),
        (5, senders >= CAST(current_setting('max_wal_senders') AS int),
         format('No WAL sender is free. Run ALTER SYSTEM SET max_wal_senders = %s;'
           ' and restart the server.', senders + 10)),
        (6, current_setting('synchronous_standby_names') LIKE '%*%',
         'synchronous_standby_names has a *, so the feed would count as a standby. Run ALTER SYSTEM'
           ' SET synchronous_standby_names = ''...''; with the names of the real ones.'),
        (7, NOT pg_catalog.has_database_privilege(current_database(), 'CREATE')
           AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_publication WHERE pubname = 'tandem'),
         format('The role may not create a publication. Run GRANT CREATE ON DATABASE %I TO %I;',
           current_database(), current_user))
      ) checks(place, failed, problem) WHERE failed ORDER BY place
      """;

  private static final String IDENTITY =
      "SELECT current_database() || ' ' || extract(epoch FROM pg_postmaster_start_time())";

  private Preflight() {}

  static void check(Connection connection) throws SQLException {
    List<String> problems = Query.strings(connection, PROBLEMS);
    if (!problems.isEmpty()) {
      throw new SQLException(problems.get(0), "55000");
    }
  }

  /** A feed from another database would look healthy, and report nothing. */
  static void checkSameDatabase(Connection feed, DataSource pool) throws SQLException {
    try (Connection pooled = pool.getConnection()) {
      if (!Query.strings(pooled, IDENTITY).equals(Query.strings(feed, IDENTITY))) {
        throw new SQLException(
            "The feed's URL and the pool lead to different databases or servers.", "55000");
      }
    }
  }
}
