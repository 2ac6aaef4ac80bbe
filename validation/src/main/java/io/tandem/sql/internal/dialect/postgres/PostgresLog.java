package io.tandem.sql.internal.dialect.postgres;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.dialect.SharedLog;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.SortedMap;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * The SQL by which several JVMs meet in one PostgreSQL: advisory locks, and its write-ahead log.
 */
public final class PostgresLog implements SharedLog {
  /** The first half of each lock's key: "TAND" in ASCII. */
  public static final int LOCK_CLASS = 0x54414E44;

  /** The prefix of Tandem's messages in the log. */
  public static final String PREFIX = "io.tandem";

  private static final String FLUSHED =
      "CAST(pg_catalog.pg_current_wal_flush_lsn() - '0/0' AS bigint) AS flushed";

  /**
   * Each level waits for the one within it. A barrier sees only commits that were flushed before
   * they showed, hence {@code synchronous_commit}.
   */
  private static final String LOCKS =
      """
      SELECT %s, %s, pg_catalog.set_config('lock_timeout', usual, true),
        pg_catalog.set_config('idle_in_transaction_session_timeout', ?, true)
      FROM (
        SELECT min(usual) AS usual, count(CASE WHEN exclusive
          THEN pg_catalog.pg_advisory_xact_lock(%3$d, id)
          ELSE pg_catalog.pg_advisory_xact_lock_shared(%3$d, id) END)
        FROM (
          SELECT usual, pg_catalog.set_config('lock_timeout', '1s', true),
            CASE WHEN pg_catalog.current_setting('synchronous_commit') = 'off'
              THEN pg_catalog.set_config('synchronous_commit', 'local', true) END,
            unnest(CAST(? AS int[])) AS id, unnest(CAST(? AS boolean[])) AS exclusive
          FROM (SELECT pg_catalog.current_setting('lock_timeout') AS usual OFFSET 0) before) wanted
      ) granted
      """;

  private static final String ONLY_LOCKS = LOCKS.formatted("1", FLUSHED, LOCK_CLASS);

  private static final String LOCKS_AND_MESSAGE =
      LOCKS.formatted(
          PostgresReceipt.COLUMNS
              + ", pg_catalog.pg_logical_emit_message(true, '%s', CAST(? AS bytea))"
                  .formatted(PREFIX),
          FLUSHED,
          LOCK_CLASS);

  public static final SharedLog INSTANCE = new PostgresLog();

  private PostgresLog() {}

  @Override
  public PreparedStatement prepareLocks(
      Connection connection,
      SortedMap<Integer, Boolean> exclusive,
      byte @Nullable [] message,
      Duration idleLimit)
      throws SQLException {
    PreparedStatement statement =
        connection.prepareStatement(message == null ? ONLY_LOCKS : LOCKS_AND_MESSAGE);
    int place = 1;
    if (message != null) {
      statement.setBytes(place++, message);
    }
    statement.setString(place++, millis(idleLimit));
    statement.setString(place++, array(exclusive.keySet()));
    statement.setString(place, array(exclusive.values()));
    return statement;
  }

  @Override
  public void hurry(Connection connection, Duration limit) throws SQLException {
    Query.strings(
        connection,
        "SELECT pg_catalog.set_config('lock_timeout', '1s', true),"
            + " pg_catalog.set_config('statement_timeout', ?, true)",
        millis(limit));
  }

  private static String millis(Duration time) {
    return Long.toString(Math.min(Integer.MAX_VALUE, time.toMillis()));
  }

  private static String array(Iterable<?> elements) {
    StringJoiner text = new StringJoiner(",", "{", "}");
    elements.forEach(element -> text.add(element.toString()));
    return text.toString();
  }

  @Override
  public String positionColumn() {
    return FLUSHED;
  }

  @Override
  public long position(ResultSet row) throws SQLException {
    return row.getLong("flushed");
  }
}
