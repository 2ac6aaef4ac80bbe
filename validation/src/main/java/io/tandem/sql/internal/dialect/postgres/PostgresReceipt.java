package io.tandem.sql.internal.dialect.postgres;

import static io.tandem.sql.internal.dialect.postgres.PostgresServer.ANONYMOUS;
import static io.tandem.sql.internal.dialect.postgres.PostgresServer.STARTED;

import io.tandem.sql.internal.dialect.Receipt;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A PostgreSQL transaction's id, with what is needed to tell it from a stranger's.
 *
 * <p>A promoted standby, a copy and another cluster all give the same id to other transactions, so
 * only the server and timeline that ran this one are believed. Even there, a crash forgets ids that
 * never reached the disk and gives them out again. So "committed" counts only with proof that the
 * id was never lost: it was prepared, or there has been no crash. The checkpoint that ends a
 * recovery can prove the opposite, but no more, since it does not show how many came before it.
 *
 * @param taken the server's time at a moment when the id had been given out, in seconds
 * @param started see {@link PostgresServer#STARTED}
 * @param server see {@link PostgresServer#identity}
 */
record PostgresReceipt(long id, String taken, String started, String server, boolean isPrepared)
    implements Receipt {
  /**
   * It takes an id if there is none yet: NOTIFY would otherwise get one only during the commit.
   * Text reads the same in either of the driver's formats.
   */
  static final String COLUMNS =
      "CASE WHEN NOT pg_catalog.pg_is_in_recovery() THEN pg_catalog.concat_ws(' ',"
          + " pg_catalog.pg_current_xact_id(), extract(epoch FROM pg_catalog.clock_timestamp()), "
          + STARTED
          + ") END AS \"receipt id\"";

  private static final Pattern TEXT = Pattern.compile("(\\d{1,18}) ([\\d.]+) ([\\d.]+) (\\S+)");

  /** The status of an id that has yet to be given out is an error, hence the test of its age. */
  private static final String STATUS =
      """
      SELECT %s || '/' || CASE WHEN pg_catalog.pg_is_in_recovery() THEN 'standby'
        WHEN pg_catalog.age(CAST(id AS xid)) <= 0 THEN 'aborted'
        ELSE coalesce(pg_catalog.pg_xact_status(id), 'forgotten') END
      FROM (SELECT CAST(? AS xid8) AS id) receipt
      """
          .formatted(STARTED);

  /** A session that was there when the receipt was taken, which a crash would have ended. */
  private static final String OLD_SESSION =
      "pg_catalog.pg_stat_activity WHERE extract(epoch FROM backend_start) <= taken";

  /** A crash resets all statistics. A clean restart resets none, and an operator may reset any. */
  private static final String OLD_STATISTICS =
      """
      (SELECT stats_reset FROM pg_catalog.pg_stat_bgwriter
        UNION ALL SELECT stats_reset FROM pg_catalog.pg_stat_archiver
        UNION ALL SELECT stats_reset FROM pg_catalog.pg_stat_slru) statistics
      WHERE extract(epoch FROM stats_reset) <= taken
      """;

  private static final String CHECKPOINT =
      """
      pg_catalog.pg_control_checkpoint() WHERE (CAST(split_part(next_xid, ':', 1) AS bigint) << 32)
        + CAST(split_part(next_xid, ':', 2) AS bigint)
      """;

  private static final String CHECKPOINT_WITHOUT_ID = CHECKPOINT + " <= id";

  /** A checkpoint's time is in whole seconds, so the checkpointer's own may have to tell. */
  private static final String LATER_CHECKPOINT_WITHOUT_ID =
      CHECKPOINT_WITHOUT_ID
          + """
           AND (extract(epoch FROM checkpoint_time) > taken OR EXISTS (
            SELECT 1 FROM pg_catalog.pg_stat_activity
            WHERE backend_type = 'checkpointer' AND extract(epoch FROM backend_start) > taken))
          """;

  private static final String SHUTDOWN_WITH_ID =
      CHECKPOINT
          + " > id AND checkpoint_lsn = redo_lsn"
          + " AND checkpoint_time <= pg_catalog.pg_postmaster_start_time()";

  /** One that is not waiting for its client may be committing, or waiting for a standby. */
  private static final String WAITING_BACKEND =
      OLD_SESSION
          + " AND CAST(backend_xid AS text) = CAST(id % 4294967296 AS text)"
          + " AND wait_event_type = 'Client'";

  private static final String ENDED =
      "pg_catalog.pg_current_snapshot() snapshot"
          + " WHERE pg_catalog.pg_visible_in_snapshot(CAST(CAST(id AS text) AS xid8), snapshot)";

  static @Nullable Receipt read(ResultSet row) throws SQLException {
    String text = row.getString(1);
    if (text == null) {
      return null;
    }
    // Every commit comes here, so it is split by hand.
    int first = text.indexOf(' ');
    int last = text.lastIndexOf(' ');
    if (first <= 0 || first == last) {
      throw new SQLException("Not a receipt: " + text, "XX000");
    }
    return new PostgresReceipt(
        Long.parseLong(text, 0, first, 10),
        text.substring(first + 1, last),
        text.substring(last + 1),
        ANONYMOUS,
        false);
  }

  static Optional<Receipt> parse(String text) {
    Matcher parts = TEXT.matcher(text);
    return parts.matches()
        ? Optional.of(
            new PostgresReceipt(
                Long.parseLong(parts.group(1)),
                parts.group(2),
                parts.group(3),
                parts.group(4),
                false))
        : Optional.empty();
  }

  @Override
  public String text() {
    return id + " " + taken + " " + started + " " + server;
  }

  @Override
  public Receipt identify(Connection own) throws SQLException {
    return new PostgresReceipt(id, taken, started, PostgresServer.identity(own, started), false);
  }

  @Override
  public Receipt prepared() {
    return new PostgresReceipt(id, taken, started, server, true);
  }

  @Override
  public Optional<Outcome> ask(Connection connection) throws SQLException {
    List<String> reply = PostgresServer.ifAllowed(connection, STATUS, Long.toString(id));
    if (!reply.isEmpty()) {
      String[] parts = reply.get(0).split("/", 2);
      return new Answer(this, connection, parts[0], parts[1]).weigh();
    }
    Answer refusal = new Answer(this, connection, started, "refused");
    refusal.endBackend();
    return refusal.finds(ENDED) ? Optional.of(Outcome.UNKNOWN) : Optional.empty();
  }

  /** What one run of some server says of the id. */
  private record Answer(PostgresReceipt receipt, Connection connection, String run, String status) {
    Optional<Outcome> weigh() throws SQLException {
      if (status.equals("standby")) {
        return Optional.empty();
      }
      return run.equals(receipt.started) ? inTheSameRun() : inAnotherRun();
    }

    private Optional<Outcome> inTheSameRun() throws SQLException {
      if (status.equals("aborted") || status.equals("forgotten")) {
        return atFaceValue();
      } else if (status.equals("in progress")) {
        return !endBackend() && finds(LATER_CHECKPOINT_WITHOUT_ID)
            ? Optional.of(Outcome.ROLLED_BACK)
            : Optional.empty();
      } else if (receipt.isPrepared || finds(OLD_STATISTICS) || finds(OLD_SESSION)) {
        return atFaceValue();
      }
      return Optional.of(
          finds(LATER_CHECKPOINT_WITHOUT_ID) ? Outcome.ROLLED_BACK : Outcome.UNKNOWN);
    }

    private Optional<Outcome> inAnotherRun() throws SQLException {
      if (!PostgresServer.is(connection, receipt.server)) {
        return Optional.of(Outcome.UNKNOWN);
      }
      boolean neverCrashed = finds(OLD_STATISTICS);
      if (finds(CHECKPOINT_WITHOUT_ID)) {
        // With no crash to have lost the id, these are the server's files from an earlier day.
        return Optional.of(neverCrashed ? Outcome.UNKNOWN : Outcome.ROLLED_BACK);
      }
      return !status.equals("committed")
              || receipt.isPrepared
              || (neverCrashed && finds(SHUTDOWN_WITH_ID))
          ? atFaceValue()
          : Optional.of(Outcome.UNKNOWN);
    }

    /** The COMMIT may never have arrived, and the backend would wait for it with its locks held. */
    boolean endBackend() throws SQLException {
      return finds("pg_catalog.pg_terminate_backend(pid)", WAITING_BACKEND);
    }

    private Optional<Outcome> atFaceValue() {
      return switch (status) {
        case "committed" -> Optional.of(Outcome.COMMITTED);
        case "aborted" -> Optional.of(Outcome.ROLLED_BACK);
        case "in progress" -> Optional.empty();
        default -> Optional.of(Outcome.UNKNOWN);
      };
    }

    boolean finds(String evidence) throws SQLException {
      return finds("1", evidence);
    }

    /** Behind a pooler each query may reach another server, so each names the run. */
    private boolean finds(String column, String evidence) throws SQLException {
      return PostgresServer.findsAsEitherRole(
          connection,
          "SELECT %s FROM (SELECT CAST(? AS bigint) AS id, CAST(? AS numeric) AS taken) receipt, %s"
                  .formatted(column, evidence)
              + " AND "
              + STARTED
              + " = CAST(? AS numeric)",
          receipt.id,
          receipt.taken,
          run);
    }
  }
}
