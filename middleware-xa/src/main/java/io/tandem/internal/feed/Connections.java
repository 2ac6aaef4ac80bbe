package io.tandem.internal.feed;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.stream.Collectors;
import org.postgresql.Driver;

/** Opens one link's connections, and can cut them all from any thread. */
final class Connections {
  /** The server drops a silent JVM's slot after this long, and the JVM a silent server. */
  static final Duration SILENCE = Duration.ofSeconds(10);

  private final FeedOptions options;
  private final Set<Connection> open = new HashSet<>();
  private boolean cut;

  Connections(FeedOptions options) {
    this.options = options;
  }

  /** For Tandem's own queries, none of which may queue behind a migration. */
  Connection control() throws SQLException {
    return open(
        Map.of(),
        SILENCE,
        "SET lock_timeout = '100ms'",
        "SET synchronous_commit = local",
        "SET default_transaction_isolation = 'read committed'",
        "SET idle_session_timeout = 0");
  }

  Connection forReload() throws SQLException {
    return open(Map.of(), Duration.ZERO, "SET idle_in_transaction_session_timeout = 0");
  }

  /**
   * For the stream.
   *
   * @param patience how long making a slot may wait for open transactions
   */
  Connection replication(Duration patience) throws SQLException {
    return open(
        Map.of(
            "replication", "database", "preferQueryMode", "simple", "assumeMinServerVersion", "14"),
        SILENCE.plus(patience),
        "SET lock_timeout = " + patience.toMillis(),
        "SET statement_timeout = 0",
        "SET wal_sender_timeout = " + SILENCE.toMillis());
  }

  private Connection open(Map<String, String> extra, Duration replyLimit, String... settings)
      throws SQLException {
    Properties properties = new Properties();
    properties.putAll(options.login());
    properties.putAll(extra);
    properties.setProperty("socketTimeout", Long.toString(SILENCE.toSeconds()));
    String url = urlWithout(properties);
    properties.setProperty("ApplicationName", "tandem-feed");
    Connection connection = new Driver().connect(url, properties);
    if (connection == null) {
      throw new SQLException("The feed's URL must start with jdbc:postgresql://", "08001");
    }
    keep(connection);
    try (Statement statement = connection.createStatement()) {
      statement.execute(String.join("; ", settings));
    }
    connection.setNetworkTimeout(
        Runnable::run, (int) Math.min(Integer.MAX_VALUE, replyLimit.toMillis()));
    return connection;
  }

  /** The driver lets a URL's parameters win, and that URL is often a copy of the pool's. */
  private String urlWithout(Properties overrides) {
    String[] parts = options.url().split("[?&]", -1);
    return Arrays.stream(parts, 1, parts.length)
        .filter(parameter -> !overrides.containsKey(parameter.split("=", 2)[0]))
        .collect(Collectors.joining("&", parts[0] + "?", ""));
  }

  private synchronized void keep(Connection connection) throws SQLException {
    open.add(connection);
    if (cut) {
      cut();
    }
  }

  synchronized void close(Connection connection) throws SQLException {
    open.remove(connection);
    connection.close();
  }

  /** Unlike closing them, this does not wait for a thread that is reading. */
  synchronized void cut() {
    cut = true;
    for (Connection connection : open) {
      try {
        connection.abort(Runnable::run);
      } catch (SQLException e) {
        Diagnostics.LOG.log(Level.DEBUG, "A connection of the change feed did not close", e);
      }
    }
    open.clear();
  }
}
