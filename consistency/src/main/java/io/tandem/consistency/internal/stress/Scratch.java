package io.tandem.consistency.internal.stress;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Comparator;
import java.util.Deque;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Stream;
import javax.sql.XADataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.jspecify.annotations.Nullable;
import org.postgresql.xa.PGXADataSource;

/** A table, a pool, a log folder and a Tandem for one run. Closing it removes them all. */
final class Scratch implements AutoCloseable {
  private final String table = "tandem_stress_" + UUID.randomUUID().toString().replace("-", "");
  private final String url;
  private final Deque<Cleanup> cleanups = new ConcurrentLinkedDeque<>();

  interface Cleanup {
    void run() throws SQLException, IOException;
  }

  /** Uses the database at a URL, or for null a new one of H2's in memory. */
  Scratch(@Nullable String url) {
    this.url = url == null ? "jdbc:h2:mem:" + table + ";LOCK_TIMEOUT=10000" : url;
  }

  String table() {
    return table;
  }

  /** Returns a plain connection, which stays open until the end. */
  Connection createTable() throws SQLException {
    if (!isH2() && !url.startsWith("jdbc:postgresql:")) {
      throw new SQLException("the URL must start with jdbc:postgresql: or jdbc:h2:");
    }
    // This connection also keeps a database in memory alive.
    Connection owner = DriverManager.getConnection(url);
    cleanups.push(owner::close);
    execute(owner, "CREATE TABLE " + table + " (id INT PRIMARY KEY, items VARCHAR(4000) NOT NULL)");
    cleanups.push(() -> execute(owner, "DROP TABLE " + table));
    return owner;
  }

  Path createFolder() throws IOException {
    Path folder = Files.createTempDirectory("tandem-stress");
    cleanups.push(() -> delete(folder));
    return folder;
  }

  void onClose(Cleanup cleanup) {
    cleanups.push(cleanup);
  }

  Tandem open(Configuration configuration, int connections, @Nullable ChangeFeed feed)
      throws IOException {
    Tandem.Builder builder = Tandem.builder().guard(configuration.guard());
    if (feed != null) {
      builder.changeFeed("stress", feed);
    }
    if (configuration.coordinator() == Configuration.Coordinator.XA) {
      builder
          .xaDatabase("stress", xaSource(configuration.isolation()), connections)
          .transactionLog(createFolder());
    } else {
      HikariDataSource pool = pool(configuration.isolation(), connections);
      cleanups.push(pool::close);
      builder.database("stress", pool);
    }
    Tandem tandem = builder.build();
    cleanups.push(tandem::close);
    return tandem;
  }

  private boolean isH2() {
    return url.startsWith("jdbc:h2:");
  }

  private HikariDataSource pool(Configuration.Isolation isolation, int connections) {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(url);
    config.setMaximumPoolSize(connections);
    config.setTransactionIsolation("TRANSACTION_" + isolation.name());
    return new HikariDataSource(config);
  }

  private XADataSource xaSource(Configuration.Isolation isolation) {
    if (isH2()) {
      JdbcDataSource source = new JdbcDataSource();
      source.setUrl(
          url
              + ";INIT=SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL "
              + isolation.sql());
      return source;
    }
    PGXADataSource source = new PGXADataSource();
    source.setUrl(url);
    String level = "-c default_transaction_isolation=" + isolation.sql().replace(" ", "\\ ");
    source.setOptions(source.getOptions() == null ? level : source.getOptions() + " " + level);
    return source;
  }

  static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }

  /** Undoes each step, latest first, even if an earlier undoing fails. */
  @Override
  public void close() throws SQLException {
    if (cleanups.isEmpty()) {
      return;
    }
    try {
      cleanups.pop().run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      close();
    }
  }
}
