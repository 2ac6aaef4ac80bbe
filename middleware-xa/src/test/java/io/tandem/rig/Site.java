package io.tandem.rig;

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
public record Site(String name, String directUrl, Relay relay) {
  private static final String OTHER_SESSIONS =
      " FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()";

  public boolean isPostgres() {
    return relay != null;
  }

  /** The URL that Tandem is given. */
  public String url() {
    return isPostgres()
        ? directUrl.replaceFirst(":\\d+/", ":" + relay.port() + "/") + "&sslmode=disable"
        : directUrl;
  }

  public static XADataSource xaSource(String url) {
    if (url.startsWith("jdbc:h2:")) {
      JdbcDataSource source = new JdbcDataSource();
      source.setUrl(url);
      return source;
    }
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url);
    return source;
  }

  public Connection connect() throws SQLException {
    return DriverManager.getConnection(directUrl);
  }

  public void execute(String... statements) throws SQLException {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  public List<Long> longs(String sql) throws SQLException {
    try (Connection connection = connect()) {
      return Rig.longs(connection, sql);
    }
  }

  public long one(String sql) throws SQLException {
    return longs(sql).get(0);
  }

  public long counter() throws SQLException {
    return one("SELECT n FROM counter WHERE id = 1");
  }

  public long prepared() throws SQLException {
    return one(
        isPostgres()
            ? "SELECT count(*) FROM pg_prepared_xacts WHERE database = current_database()"
            : "SELECT count(*) FROM information_schema.in_doubt");
  }

  /** Locks on tables, which any open transaction that has used one holds. */
  public long locks() throws SQLException {
    return one(
        isPostgres()
            ? "SELECT count(*) FROM pg_locks l JOIN pg_class c ON c.oid = l.relation"
                + " JOIN pg_database d ON d.oid = l.database AND datname = current_database()"
                + " WHERE relnamespace = 'public'::regnamespace AND mode LIKE 'Row%'"
            : "SELECT count(*) FROM information_schema.sessions WHERE contains_uncommitted");
  }

  /** The id of the one transaction that is open and has written. */
  public long openId() throws SQLException {
    return one(
        "SELECT backend_xid::text::bigint" + OTHER_SESSIONS + " AND backend_xid IS NOT NULL");
  }

  /** The same database on a copy of its server. */
  public Site on(DurableServer copy) {
    return new Site(name, directUrl.replaceFirst(":\\d+/", ":" + copy.port() + "/"), relay);
  }

  public long otherSessions() throws SQLException {
    return one("SELECT count(*)" + OTHER_SESSIONS);
  }

  /** Ends every other session, and returns once they are gone. */
  public void terminateSessions() throws SQLException {
    execute(
        isPostgres()
            ? "SELECT pg_terminate_backend(pid, 10000)" + OTHER_SESSIONS
            : "SELECT abort_session(session_id) FROM information_schema.sessions"
                + " WHERE session_id <> session_id()");
  }

  /** Leaves nothing that could block the next test, even if this one has failed. */
  public void wipe() throws SQLException {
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
