package io.tandem.sql.internal.dialect.postgres;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.dialect.Receipt;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Finds out which server a connection leads to, with whatever that server allows. */
public final class PostgresServer {
  /** Names one run of one server: a restart changes it, though the crash of a backend does not. */
  public static final String STARTED = "extract(epoch FROM pg_catalog.pg_postmaster_start_time())";

  /** In place of an identity that the server would not give. It matches none. */
  static final String ANONYMOUS = "?";

  /** The timeline comes from the log's file name: the last checkpoint's lags after a promotion. */
  private static final String IDENTITY =
      """
      SELECT pg_catalog.concat_ws('/', system_identifier,
        pg_catalog.substr(pg_catalog.pg_walfile_name(pg_catalog.pg_current_wal_lsn()), 1, 8),
        pg_catalog.host(pg_catalog.inet_server_addr()), pg_catalog.inet_server_port())
      FROM pg_catalog.pg_control_system()
      """;

  /** Classes of SQLState after which the same question may yet be answered. */
  private static final Set<String> PASSING = Set.of("08", "25", "40", "53", "57", "58");

  /** By {@link #STARTED}. A run takes writes on one timeline only, so no entry goes stale. */
  private static final Map<String, String> IDENTITIES = new ConcurrentHashMap<>();

  private static final int MAX_IDENTITIES = 1024;

  private PostgresServer() {}

  /** The receipt of a prepared branch, from its {@link Receipt#text}. Empty if that is damaged. */
  public static Optional<Receipt> preparedReceipt(String text) {
    return PostgresReceipt.parse(text).map(Receipt::prepared);
  }

  /** False for any other product. */
  public static boolean isStandby(Connection connection) throws SQLException {
    return connection.getMetaData().getDatabaseProductName().equals("PostgreSQL")
        && !Query.strings(connection, "SELECT 1 WHERE pg_catalog.pg_is_in_recovery()").isEmpty();
  }

  /** A primary's cluster, timeline and address, which a restart keeps. */
  public static String identity(Connection connection) throws SQLException {
    return ifAllowed(connection, IDENTITY).stream().findAny().orElse(ANONYMOUS);
  }

  /** The same from inside a transaction on the given run, which a refusal must not end. */
  static String identity(Connection own, String started) throws SQLException {
    String identity = IDENTITIES.get(started);
    if (identity != null) {
      return identity;
    }
    // What one login is refused, another may be told.
    String login = started + " " + own.getMetaData().getUserName();
    identity = IDENTITIES.get(login);
    if (identity == null) {
      try (Statement statement = own.createStatement()) {
        statement.execute("SAVEPOINT tandem_identity");
        identity = identity(own);
        statement.execute("ROLLBACK TO SAVEPOINT tandem_identity");
      }
      if (IDENTITIES.size() >= MAX_IDENTITIES) {
        IDENTITIES.clear();
      }
      IDENTITIES.put(identity.equals(ANONYMOUS) ? login : started, identity);
    }
    return identity;
  }

  /** Whether a connection leads to the primary that had this identity. */
  public static boolean is(Connection connection, String identity) throws SQLException {
    return !identity.equals(ANONYMOUS) && identity.equals(identity(connection));
  }

  /** A query's first column, or no rows if the server lacks or refuses something in it. */
  public static List<String> ifAllowed(Connection connection, String sql, Object... parameters)
      throws SQLException {
    try {
      return Query.strings(connection, sql, parameters);
    } catch (SQLException e) {
      String state = Objects.requireNonNullElse(e.getSQLState(), "");
      if (state.length() != 5 || PASSING.contains(state.substring(0, 2))) {
        throw e;
      }
      return List.of();
    }
  }

  /**
   * Whether a query finds a row, as the session's role or else as the one that logged in. Sessions
   * belong to the latter, so a role that was set afterwards can neither see nor end them.
   */
  static boolean findsAsEitherRole(Connection connection, String sql, Object... parameters)
      throws SQLException {
    if (!ifAllowed(connection, sql, parameters).isEmpty()) {
      return true;
    }
    connection.setAutoCommit(false);
    try (Statement statement = connection.createStatement()) {
      statement.execute("SET LOCAL SESSION AUTHORIZATION DEFAULT");
      statement.execute("SET LOCAL ROLE NONE");
      return !ifAllowed(connection, sql, parameters).isEmpty();
    } finally {
      connection.rollback();
      connection.setAutoCommit(true);
    }
  }
}
