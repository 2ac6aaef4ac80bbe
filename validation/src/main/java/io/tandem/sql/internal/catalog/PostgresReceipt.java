package io.tandem.sql.internal.catalog;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A PostgreSQL transaction's id, and the server's time when it began.
 *
 * <p>The id alone is not enough. A crash forgets ids that never reached the disk, and gives them
 * out again, so "committed" may then be about a stranger.
 */
record PostgresReceipt(long id, OffsetDateTime began) implements Receipt {
  /** It takes an id if there is none yet: NOTIFY would otherwise get one only during the commit. */
  static final String COLUMNS =
      "CAST(CASE WHEN NOT pg_catalog.pg_is_in_recovery() THEN pg_catalog.pg_current_xact_id() END"
          + " AS text) AS \"receipt id\", pg_catalog.now() AS \"receipt time\"";

  private static final String ID_IN_THE_FUTURE = "22023";

  static @Nullable Receipt read(ResultSet row) throws SQLException {
    String id = row.getString(1);
    return id == null
        ? null
        : new PostgresReceipt(Long.parseLong(id), row.getObject(2, OffsetDateTime.class));
  }

  @Override
  public Optional<Outcome> ask(Connection connection) throws SQLException {
    String status;
    try {
      status =
          Query.strings(
                  connection,
                  "SELECT coalesce(pg_catalog.pg_xact_status(CAST(? AS xid8)), 'forgotten')",
                  Long.toString(id))
              .get(0);
    } catch (SQLException e) {
      if (ID_IN_THE_FUTURE.equals(e.getSQLState())) {
        return Optional.of(Outcome.ROLLED_BACK);
      }
      throw e;
    }
    if (status.equals("in progress")) {
      endBackend(connection);
      return Optional.empty();
    }
    return Optional.of(
        switch (status) {
          case "aborted" -> Outcome.ROLLED_BACK;
          case "committed" -> hasCrashed(connection) ? afterCrash(connection) : Outcome.COMMITTED;
          default -> Outcome.UNKNOWN;
        });
  }

  /** The COMMIT may never have arrived, and the backend would wait for it with its locks held. */
  private void endBackend(Connection connection) throws SQLException {
    Query.strings(
        connection,
        """
        SELECT pg_catalog.pg_terminate_backend(pid) FROM pg_catalog.pg_stat_activity
        WHERE CAST(backend_xid AS text) = ? AND xact_start <= ? AND state <> 'active'
        """,
        Long.toString(id & 0xFFFF_FFFFL),
        began);
  }

  /** Recovery from a crash resets the statistics. A clean restart keeps them, and forgets no id. */
  private boolean hasCrashed(Connection connection) throws SQLException {
    return !Query.strings(
            connection, "SELECT 1 FROM pg_catalog.pg_stat_bgwriter WHERE stats_reset > ?", began)
        .isEmpty();
  }

  /**
   * The checkpoint that ends a recovery records the first id that was not on disk. Once a routine
   * checkpoint or a clean restart has replaced it, the id cannot be told from a stranger's.
   */
  private Outcome afterCrash(Connection connection) throws SQLException {
    return Query.list(
            connection,
            """
            SELECT (CAST(split_part(next_xid, ':', 1) AS bigint) << 32)
                   + CAST(split_part(next_xid, ':', 2) AS bigint)
            FROM pg_catalog.pg_control_checkpoint(), pg_catalog.pg_stat_bgwriter
            WHERE checkpoint_lsn = redo_lsn
              AND checkpoint_time >= date_trunc('second', CAST(? AS timestamptz))
              AND stats_reset >= pg_catalog.pg_postmaster_start_time()
            """,
            row -> id < row.getLong(1) ? Outcome.COMMITTED : Outcome.ROLLED_BACK,
            began)
        .stream()
        .findFirst()
        .orElse(Outcome.UNKNOWN);
  }
}
