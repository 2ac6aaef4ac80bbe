package io.tandem.testing;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import javax.sql.XADataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.jspecify.annotations.Nullable;
import org.postgresql.xa.PGXADataSource;

/** A database of one test's own. Closing it closes its pools and drops it. */
public final class TestDatabase implements AutoCloseable {
  private static final String OBJECT_IN_USE = "55006";

  private final @Nullable String server;
  private final String name = "tandem_" + UUID.randomUUID().toString().replace("-", "");
  private String url;
  private final List<HikariDataSource> pools = new ArrayList<>();

  /** In H2's memory. */
  TestDatabase() {
    server = null;
    url = "jdbc:h2:mem:" + name + ";DB_CLOSE_DELAY=-1;LOCK_TIMEOUT=10000";
  }

  /** On the PostgreSQL server that has this URL. */
  public TestDatabase(String server) throws SQLException {
    this.server = server;
    executeAt(server, "CREATE DATABASE " + name);
    url = PostgresServer.url(server, name);
  }

  /** The JDBC URL, credentials included. */
  public String url() {
    return url;
  }

  /** Adds options of PostgreSQL's driver, such as {@code a=1&b=2}, to the URL. Returns this. */
  public TestDatabase withOptions(String options) {
    if (!options.isEmpty()) {
      url += (url.contains("?") ? "&" : "?") + options;
    }
    return this;
  }

  /** Opens a pool at READ COMMITTED. */
  public HikariDataSource pool(int size) {
    return pool(size, Connection.TRANSACTION_READ_COMMITTED);
  }

  /** Opens a pool at one of the {@link Connection} isolation levels. */
  public HikariDataSource pool(int size, int isolation) {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(url);
    config.setMaximumPoolSize(size);
    config.setMinimumIdle(0);
    config.setTransactionIsolation("TRANSACTION_" + levelName(isolation).replace(' ', '_'));
    HikariDataSource pool = new HikariDataSource(config);
    pools.add(pool);
    return pool;
  }

  /** The driver's XA source, with connections at one of the {@link Connection} levels. */
  public XADataSource xaDataSource(int isolation) {
    String level = levelName(isolation);
    if (server == null) {
      JdbcDataSource source = new JdbcDataSource();
      source.setUrl(
          url + ";INIT=SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL " + level);
      return source;
    }
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url);
    source.setOptions("-c default_transaction_isolation=" + level.replace(" ", "\\ "));
    return source;
  }

  /** Runs statements in auto-commit on a plain connection. */
  public void execute(String... statements) throws SQLException {
    executeAt(url, statements);
  }

  @Override
  public void close() throws SQLException {
    pools.forEach(HikariDataSource::close);
    if (server == null) {
      execute("SHUTDOWN");
    } else {
      drop(server);
    }
  }

  private void drop(String at) throws SQLException {
    for (int triesLeft = 100; ; triesLeft--) {
      try {
        executeAt(at, "DROP DATABASE " + name + " WITH (FORCE)");
        return;
      } catch (SQLException e) {
        // FORCE does not end a change feed's session, which may take a moment to notice its end.
        if (triesLeft == 0 || !OBJECT_IN_USE.equals(e.getSQLState())) {
          throw e;
        }
        executeAt(at, "SELECT pg_sleep(0.05)");
      }
    }
  }

  private static void executeAt(String url, String... statements) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  private static String levelName(int isolation) {
    return switch (isolation) {
      case Connection.TRANSACTION_READ_COMMITTED -> "READ COMMITTED";
      case Connection.TRANSACTION_REPEATABLE_READ -> "REPEATABLE READ";
      case Connection.TRANSACTION_SERIALIZABLE -> "SERIALIZABLE";
      default -> throw new IllegalArgumentException("Not an isolation level: " + isolation);
    };
  }
}
