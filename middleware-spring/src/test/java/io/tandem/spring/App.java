package io.tandem.spring;

import com.zaxxer.hikari.HikariDataSource;
import io.micrometer.core.instrument.MeterRegistry;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A running Spring Boot application with a PostgreSQL database of its own. */
final class App implements AutoCloseable {
  static final String NO_JPA =
      "spring.autoconfigure.exclude="
          + "org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration,"
          + "org.springframework.boot.data.jpa.autoconfigure.DataJpaRepositoriesAutoConfiguration,"
          + "org.springframework.boot.autoconfigure.orm.jpa.HibernateJpaAutoConfiguration,"
          + "org.springframework.boot.autoconfigure.data.jpa.JpaRepositoriesAutoConfiguration";

  final TestDatabase database;
  final ConfigurableApplicationContext context;

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Boot {}

  App(List<Class<?>> sources, String... properties) {
    this(newDatabase(), sources, properties);
  }

  App(TestDatabase database, List<Class<?>> sources, String... properties) {
    this.database = database;
    List<Class<?>> all = new ArrayList<>(sources);
    all.add(Boot.class);
    context =
        new SpringApplicationBuilder(all.toArray(Class<?>[]::new))
            .properties(
                "spring.datasource.url=" + database.url(),
                "spring.datasource.hikari.minimum-idle=0",
                "spring.main.banner-mode=off",
                "spring.flyway.enabled=false",
                "spring.liquibase.enabled=false")
            .properties(properties)
            .properties("logging.level.org.springframework.boot=off")
            .registerShutdownHook(false)
            .run();
  }

  static String[] withoutJpa(String... properties) {
    return Stream.concat(Stream.of(NO_JPA), Stream.of(properties)).toArray(String[]::new);
  }

  static TestDatabase newDatabase(String... schema) {
    try {
      TestDatabase database = Engine.POSTGRESQL.create();
      database.execute(schema);
      return database;
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  <T> T bean(Class<T> type) {
    return context.getBean(type);
  }

  /** Outside a transaction its statements commit by themselves, whatever the pool's default is. */
  JdbcTemplate jdbc() {
    return new JdbcTemplate(bean(DataSource.class)) {
      @Override
      protected void applyStatementSettings(Statement statement) throws SQLException {
        super.applyStatementSettings(statement);
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
          statement.getConnection().setAutoCommit(true);
        }
      }
    };
  }

  HikariDataSource pool() throws SQLException {
    return bean(DataSource.class).unwrap(HikariDataSource.class);
  }

  /** How often the pool has lent a connection, by Boot's own meter. */
  long borrows() {
    return bean(MeterRegistry.class).get("hikaricp.connections.acquire").timer().count();
  }

  /** Runs code to its end on another thread, and so outside this one's transaction. */
  static <T> T elsewhere(Callable<T> code) {
    return inBackground(code).join();
  }

  static <T> CompletableFuture<T> inBackground(Callable<T> code) {
    CompletableFuture<T> result = new CompletableFuture<>();
    new Thread(
            () -> {
              try {
                result.complete(code.call());
              } catch (Throwable thrown) {
                result.completeExceptionally(thrown);
              }
            })
        .start();
    return result.orTimeout(60, TimeUnit.SECONDS);
  }

  @Override
  public void close() throws SQLException {
    context.close();
    database.close();
  }
}
