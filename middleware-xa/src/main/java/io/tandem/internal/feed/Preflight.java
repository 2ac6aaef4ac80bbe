package io.tandem.internal.feed;

import io.tandem.internal.SpareConnection;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.dialect.postgres.PostgresHosting;
import io.tandem.sql.internal.dialect.postgres.PostgresServer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Finds what would keep a feed from working, and says how to fix it on that server. */
final class Preflight {
  /**
   * Something that may be wrong. If the server refuses the query, the feed just has to try.
   *
   * @param query gives a row if it is, with a value for the advice
   */
  private record Check(String query, BiFunction<PostgresHosting, String, String> advice) {}

  private static final List<Check> CHECKS =
      List.of(
          new Check(
              """
              SELECT 1 FROM CAST(current_setting('server_version_num') AS int) version
              WHERE version < CASE version / 10000 WHEN 15 THEN 150013 WHEN 16 THEN 160009
                WHEN 17 THEN 170005 ELSE 140018 END
              """,
              (host, none) ->
                  "This server can lose the changes of a table that has just been published."
                      + " Update it to 14.18, 15.13, 16.9, 17.5 or later."),
          new Check(
              "SELECT 1 WHERE pg_catalog.pg_is_in_recovery()",
              (host, none) -> "The server is a standby. Give the URL of the primary."),
          new Check(
              "SELECT 1 WHERE current_setting('wal_level') <> 'logical'",
              (host, none) -> "wal_level is not logical. " + host.toDecode()),
          new Check(
              """
              SELECT quote_ident(r.rolname) FROM pg_catalog.pg_roles r
              WHERE r.rolname = session_user AND NOT (r.rolsuper OR r.rolreplication OR EXISTS (
                SELECT 1 FROM pg_catalog.pg_roles managed WHERE managed.rolname = 'rds_replication'
                  AND pg_catalog.pg_has_role(r.oid, managed.oid, 'MEMBER')))
              """,
              (host, role) -> "The role may not replicate. " + host.toReplicate(role)),
          new Check(
              """
              SELECT count(*) + 10 FROM pg_catalog.pg_replication_slots
              HAVING count(*) >= CAST(current_setting('max_replication_slots') AS int)
              """,
              (host, more) ->
                  "No replication slot is free. " + host.toSet("max_replication_slots", more)),
          new Check(
              """
              SELECT count(*) + 10 FROM pg_catalog.pg_stat_replication
              HAVING count(*) >= CAST(current_setting('max_wal_senders') AS int)
              """,
              (host, more) -> "No WAL sender is free. " + host.toSet("max_wal_senders", more)),
          new Check(
              "SELECT 1 WHERE current_setting('synchronous_standby_names') LIKE '%*%'",
              (host, none) ->
                  "synchronous_standby_names has a *, so the feed would count as a standby. It has"
                      + " to name the real ones. "
                      + host.toSet("synchronous_standby_names", "'...'")),
          new Check(
              """
              SELECT format('%I TO %I', current_database(), current_user)
              WHERE NOT pg_catalog.has_database_privilege(current_database(), 'CREATE')
                AND NOT EXISTS (SELECT 1 FROM pg_catalog.pg_publication WHERE pubname = 'tandem')
              """,
              (host, grant) ->
                  "The role may not create a publication. Run GRANT CREATE ON DATABASE %s;"
                      .formatted(grant)),
          new Check(
              """
              SELECT format('%s TO %I', string_agg(CAST(CAST(oid AS regprocedure) AS text), ', '),
                current_user)
              FROM pg_catalog.pg_proc
              WHERE proname IN ('pg_logical_emit_message', 'pg_current_wal_flush_lsn') AND oid < 16384
                AND NOT pg_catalog.has_function_privilege(oid, 'EXECUTE') HAVING count(*) > 0
              """,
              (host, grant) ->
                  "The role may not use the log. Run GRANT EXECUTE ON FUNCTION %s;"
                      .formatted(grant)));

  private static final String IDENTITY =
      "SELECT current_database() || ' ' || " + PostgresServer.STARTED;

  private final DataSource pool;

  /** Where the pool led when it was last asked. */
  private List<String> poolIdentity = List.of();

  /** The server to which the feed and the pool were last seen to lead, which outlasts a restart. */
  private @Nullable String sharedServer;

  Preflight(DataSource pool) {
    this.pool = pool;
  }

  void check(Connection feed) throws SQLException {
    for (Check check : CHECKS) {
      List<String> found = PostgresServer.ifAllowed(feed, check.query);
      if (!found.isEmpty()) {
        throw new SQLException(check.advice.apply(PostgresHosting.of(feed), found.get(0)), "55000");
      }
    }
    checkSameDatabase(feed);
  }

  /**
   * A feed from another database would look healthy, and report nothing. After the first time the
   * pool is the last resort, because it may be full of transactions that wait for the feed.
   */
  private void checkSameDatabase(Connection feed) throws SQLException {
    List<String> feedIdentity = Query.strings(feed, IDENTITY);
    Optional<Connection> spare =
        poolIdentity.isEmpty() ? Optional.empty() : SpareConnection.beside(pool);
    if (spare.isEmpty() && sharedServer != null && PostgresServer.is(feed, sharedServer)) {
      return;
    }
    if (spare.isPresent() || !feedIdentity.equals(poolIdentity)) {
      sharedServer = null;
      try (Connection connection = spare.isPresent() ? spare.get() : pool.getConnection()) {
        if (spare.isPresent()) {
          connection.setNetworkTimeout(Runnable::run, (int) Connections.SILENCE.toMillis());
        }
        poolIdentity = Query.strings(connection, IDENTITY);
      }
    }
    if (!feedIdentity.equals(poolIdentity)) {
      throw new SQLException(
          "The feed's URL and the pool lead to different databases or servers.", "55000");
    }
    sharedServer = PostgresServer.identity(feed);
  }
}
