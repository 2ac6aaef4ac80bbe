package io.tandem;

import io.tandem.testing.DurableServer;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import javax.sql.XADataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.postgresql.xa.PGXADataSource;

/**
 * One database of a {@link FaultRig}. Its methods go behind Tandem's back, and round the relay.
 *
 * @param relay null for H2
 */
record Site(String name, String directUrl, Relay relay) {
  private static final String OTHER_SESSIONS =
      " FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()";

  boolean isPostgres() {
    return relay != null;
  }

  /** The URL that Tandem is given. */
  String url() {
    return isPostgres()
        ? directUrl.replaceFirst(":\\d+/", ":" + relay.port() + "/") + "&sslmode=disable"
        : directUrl;
  }

  static XADataSource xaSource(String url) {
    if (url.startsWith("jdbc:h2:")) {
      JdbcDataSource source = new JdbcDataSource();
      source.setUrl(url);
      return source;
    }
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url);
    return source;
  }

  Connection connect() throws SQLException {
    return DriverManager.getConnection(directUrl);
  }

  void execute(String... statements) throws SQLException {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  List<Long> longs(String sql) throws SQLException {
    try (Connection connection = connect()) {
      return Rig.longs(connection, sql);
    }
  }

  long one(String sql) throws SQLException {
    return longs(sql).get(0);
  }

  long counter() throws SQLException {
    return one("SELECT n FROM counter WHERE id = 1");
  }

  long prepared() throws SQLException {
    return one(
        isPostgres()
            ? "SELECT count(*) FROM pg_prepared_xacts WHERE database = current_database()"
            : "SELECT count(*) FROM information_schema.in_doubt");
  }

  /** Locks on tables, which any open transaction that has used one holds. */
  long locks() throws SQLException {
    return one(
        isPostgres()
            ? "SELECT count(*) FROM pg_locks l JOIN pg_class c ON c.oid = l.relation"
                + " JOIN pg_database d ON d.oid = l.database AND datname = current_database()"
                + " WHERE relnamespace = 'public'::regnamespace AND mode LIKE 'Row%'"
            : "SELECT count(*) FROM information_schema.sessions WHERE contains_uncommitted");
  }

  /** The id of the one transaction that is open and has written. */
  long openId() throws SQLException {
    return one(
        "SELECT backend_xid::text::bigint" + OTHER_SESSIONS + " AND backend_xid IS NOT NULL");
  }

  /** The same database on a copy of its server. */
  Site on(DurableServer copy) {
    return new Site(name, directUrl.replaceFirst(":\\d+/", ":" + copy.port() + "/"), relay);
  }

  long otherSessions() throws SQLException {
    return one("SELECT count(*)" + OTHER_SESSIONS);
  }

  /** Ends every other session, and returns once they are gone. */
  void terminateSessions() throws SQLException {
    execute(
        isPostgres()
            ? "SELECT pg_terminate_backend(pid, 10000)" + OTHER_SESSIONS
            : "SELECT abort_session(session_id) FROM information_schema.sessions"
                + " WHERE session_id <> session_id()");
  }

  /** Leaves nothing that could block the next test, even if this one has failed. */
  void wipe() throws SQLException {
    if (!isPostgres()) {
      execute("SHUTDOWN");
      return;
    }
    try (Connection connection = connect();
        Statement statement = connection.createStatement();
        ResultSet branches =
            statement.executeQuery(
                "SELECT gid FROM pg_prepared_xacts WHERE database = current_database()")) {
      while (branches.next()) {
        execute("ROLLBACK PREPARED '" + branches.getString(1) + "'");
      }
    }
  }
}
