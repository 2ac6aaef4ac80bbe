package io.tandem.sql.internal.pool;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.DriverTraits;
import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.h2.H2Dialect;
import io.tandem.sql.internal.dialect.postgres.PostgresDialect;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.sql.DataSource;

/** The user's pool for one database, and what its connections have in common. Thread-safe. */
public final class Pool {
  private final String name;
  private final DataSource source;
  private final Dialect dialect;
  private final DriverTraits driver;
  private final String catalog;
  private final boolean autoCommit;
  private final List<String> searchPath;
  private final Set<Receipt> orphans = ConcurrentHashMap.newKeySet();

  /** Each driver connection's isolation level. Asking costs a round trip. */
  private final Cache<Connection, Integer> levels =
      Caffeine.newBuilder().executor(Runnable::run).weakKeys().build();

  /** The driver connections that are known to run queries at once. */
  final Set<Connection> eager =
      Collections.newSetFromMap(
          Caffeine.newBuilder()
              .executor(Runnable::run)
              .weakKeys()
              .<Connection, Boolean>build()
              .asMap());

  /** Connects once, to learn which database this is. */
  public Pool(String name, DataSource source, boolean twoPhase) throws SQLException {
    this.name = name;
    this.source = source;
    try (Connection connection = source.getConnection()) {
      autoCommit = connection.getAutoCommit();
      connection.setAutoCommit(true);
      dialect = dialectOf(connection.getMetaData());
      driver = dialect.driverTraits(connection);
      if (twoPhase) {
        dialect.checkTwoPhase(connection);
      }
      catalog = connection.getMetaData().getDatabaseProductName() + ":" + connection.getCatalog();
      searchPath = dialect.searchPath(connection);
      connection.setAutoCommit(autoCommit);
    }
  }

  public static Dialect dialectOf(DatabaseMetaData metaData) throws SQLException {
    return switch (metaData.getDatabaseProductName()) {
      case "PostgreSQL" -> new PostgresDialect();
      case "H2" -> new H2Dialect(metaData);
      default ->
          throw new SQLFeatureNotSupportedException(
              "Tandem supports PostgreSQL and H2, not " + metaData.getDatabaseProductName());
    };
  }

  public String name() {
    return name;
  }

  public DataSource source() {
    return source;
  }

  public Dialect dialect() {
    return dialect;
  }

  public DriverTraits driver() {
    return driver;
  }

  /** Equal for pools that may lead to the same database. */
  public String catalog() {
    return catalog;
  }

  /** The schemas in which its connections start. */
  public List<String> searchPath() {
    return searchPath;
  }

  /** Whether its connections start in auto-commit. */
  public boolean isAutoCommit() {
    return autoCommit;
  }

  /** Transactions whose connection was given up, and which may still be open and hold locks. */
  public Set<Receipt> orphans() {
    return orphans;
  }

  public Lease borrow() throws SQLException {
    Connection connection = source.getConnection();
    try {
      Lease lease = new Lease(this, connection, levels);
      if (!orphans.isEmpty()) {
        orphans.forEach(orphan -> hurry(orphan, connection));
      }
      return lease;
    } catch (SQLException | RuntimeException e) {
      connection.close();
      throw e;
    }
  }

  /** Those who wait for an orphan's locks could fill the pool, and leave nobody to end it. */
  private static void hurry(Receipt orphan, Connection connection) {
    try {
      orphan.ask(connection);
    } catch (SQLException e) {
      Diagnostics.LOG.log(Level.DEBUG, "Could not end a transaction that lost its connection", e);
    }
  }
}
