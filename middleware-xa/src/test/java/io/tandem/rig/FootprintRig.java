package io.tandem.rig;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.sql.Effects;
import io.tandem.sql.TxCache;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.UUID;
import javax.sql.DataSource;

/** A cache of queries beside the database's own answers, which is how footprints can be seen. */
public final class FootprintRig implements AutoCloseable {
  public final HikariDataSource pool;
  public final Tandem tandem;
  public final DataSource db;
  public final TxCache<Sql, List<String>> cache;

  /** Keeps an in-memory database alive. */
  private final Connection owner;

  /** A statement and its parameters. */
  public record Sql(String text, List<Object> parameters) {
    public static Sql of(String text, Object... parameters) {
      return new Sql(text, Arrays.asList(parameters));
    }

    public PreparedStatement bind(PreparedStatement statement) throws SQLException {
      for (int i = 0; i < parameters.size(); i++) {
        statement.setObject(i + 1, parameters.get(i));
      }
      return statement;
    }

    /** Its rows as sorted text, or its update count. */
    public List<String> run(Connection connection) throws SQLException {
      try (PreparedStatement statement = connection.prepareStatement(text)) {
        return outcome(statement, bind(statement).execute());
      }
    }

    public List<String> run(DataSource source) throws SQLException {
      try (Connection connection = source.getConnection()) {
        return run(connection);
      }
    }

    public List<String> runPlain(DataSource source) throws SQLException {
      try (Connection connection = source.getConnection();
          Statement statement = connection.createStatement()) {
        return outcome(statement, statement.execute(text));
      }
    }

    private static List<String> outcome(Statement statement, boolean hasRows) throws SQLException {
      if (!hasRows) {
        return List.of("count " + statement.getUpdateCount());
      }
      List<String> all = new ArrayList<>();
      try (ResultSet rows = statement.getResultSet()) {
        while (rows.next()) {
          StringJoiner row = new StringJoiner("|");
          for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
            row.add(rows.getString(i));
          }
          all.add(row.toString());
        }
      }
      Collections.sort(all);
      return all;
    }

    @Override
    public String toString() {
      return text + " " + Arrays.deepToString(parameters.toArray());
    }
  }

  /** Gives empty databases, one at a time. Emptying PostgreSQL's is faster than making another. */
  public static final class Site implements AutoCloseable {
    private TestDatabase postgres;

    public String emptyDatabase(Engine engine) throws SQLException {
      if (engine == Engine.H2) {
        return "jdbc:h2:mem:" + UUID.randomUUID() + ";LOCK_TIMEOUT=10000";
      }
      postgres = postgres == null ? engine.create() : postgres;
      postgres.execute(
          "DROP SCHEMA IF EXISTS public, other CASCADE; CREATE SCHEMA public;"
              + " GRANT ALL ON SCHEMA public TO PUBLIC");
      return postgres.url();
    }

    /** With one connection, so that settings last. */
    public FootprintRig open(Engine engine, String... schema) throws SQLException {
      return new FootprintRig(emptyDatabase(engine), 1, Map.of(), List.of(schema));
    }

    @Override
    public void close() throws SQLException {
      if (postgres != null) {
        postgres.close();
      }
    }
  }

  public FootprintRig(
      String url, int connections, Map<String, Effects> declared, List<String> schema)
      throws SQLException {
    owner = DriverManager.getConnection(url);
    try (Statement statement = owner.createStatement()) {
      for (String sql : schema) {
        statement.execute(sql);
      }
    }
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(url);
    config.setMaximumPoolSize(connections);
    pool = new HikariDataSource(config);
    Tandem.Builder builder = Tandem.builder().database("main", pool);
    declared.forEach(builder::declare);
    tandem = builder.build();
    db = tandem.dataSource();
    cache = tandem.cache("queries", 100_000, query -> query.run(db));
  }

  public List<String> run(String sql, Object... parameters) throws SQLException {
    return Sql.of(sql, parameters).run(db);
  }

  /** What the database says, behind Tandem's back. */
  public List<String> truth(Sql query) throws SQLException {
    return query.run(pool);
  }

  /** Gets a query from the cache, and tells whether that was a hit. */
  public boolean hits(Sql query) {
    long loads = cache.stats().loads();
    cache.get(query);
    return cache.stats().loads() == loads;
  }

  @Override
  public void close() throws SQLException {
    tandem.close();
    pool.close();
    owner.close();
  }
}
