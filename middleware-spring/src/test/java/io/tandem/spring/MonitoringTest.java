package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.tandem.ChangeFeed;
import io.tandem.stm.TxRef;
import io.tandem.testing.TestDatabase;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.core.env.Environment;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.expression.spel.standard.SpelExpressionParser;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.HeuristicCompletionException;

/** Health, meters and the change feed. */
class MonitoringTest {
  /** Boot 3 and 4 have different types here, with the same methods. */
  private static Object health(App app, String indicator, String property) {
    return new SpelExpressionParser()
        .parseExpression("healthForPath('%s').%s".formatted(indicator, property))
        .getValue(app.context.getBean("healthEndpoint"));
  }

  private static void await(Callable<Object> actual, Object expected) throws Exception {
    for (long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
        !expected.equals(actual.call()) && System.nanoTime() < end; ) {
      Thread.sleep(10);
    }
    assertThat(actual.call()).isEqualTo(expected);
  }

  @Test
  void bootsOwnPoolMetersAndHealth_goOnWorking() throws Exception {
    App app = Setup.JDBC_CACHE_FIRST.reset();
    MeterRegistry meters = app.bean(MeterRegistry.class);
    app.bean(Transactions.class)
        .required(
            () -> {
              app.jdbc().update("DELETE FROM members");
              assertThat(meters.get("jdbc.connections.active").gauge().value()).isEqualTo(1);
            });
    assertThat(meters.get("hikaricp.connections.max").gauge().value()).isEqualTo(10);
    assertThat(app.borrows()).isPositive();
    assertThat(health(app, "db", "status.code")).isEqualTo("UP");
  }

  /** A database that can go away just as it commits. */
  static class Unreliable extends DriverManagerDataSource {
    volatile boolean failsAtCommit;
    volatile boolean away;

    Unreliable(Environment environment) {
      super(environment.getProperty("spring.datasource.url"));
    }

    @Override
    public Connection getConnection() throws SQLException {
      if (away) {
        throw new SQLException("Connection refused", "08001");
      }
      Connection real = super.getConnection();
      return (Connection)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {Connection.class},
              (proxy, method, arguments) -> {
                if (failsAtCommit && method.getName().equals("commit")) {
                  real.commit();
                  real.close();
                  away = true;
                  throw new SQLException("Connection lost", "08006");
                }
                try {
                  return method.invoke(real, arguments);
                } catch (InvocationTargetException e) {
                  throw e.getCause();
                }
              });
    }
  }

  @Test
  void metersAndHealth_showWhatHappened() throws Exception {
    try (App app =
        new App(
            App.newDatabase("CREATE TABLE notes (id BIGINT PRIMARY KEY)"),
            List.of(
                Unreliable.class,
                Setup.CacheFirst.class,
                Transactions.class,
                Cached.class,
                Cached.Body.class),
            App.withoutJpa("tandem.commit-timeout=500ms"))) {
      MeterRegistry meters = app.bean(MeterRegistry.class);
      Transactions tx = app.bean(Transactions.class);
      TxRef<Integer> ref = TxRef.of(0);
      assertThatThrownBy(
              () ->
                  tx.required(
                      () -> {
                        app.jdbc().update("INSERT INTO notes VALUES (?)", ref.get());
                        App.elsewhere(() -> ref.update(n -> n + 1));
                      }))
          .isInstanceOf(ConcurrencyFailureException.class);
      app.jdbc().update("INSERT INTO notes VALUES (1)");
      app.bean(Cached.Body.class).loader = id -> app.jdbc().queryForList("SELECT * FROM notes");
      for (int call = 0; call < 3; call++) {
        app.bean(Cached.class).plain(1);
      }
      assertThat(count(meters, "tandem.conflicts", "cause", "memory")).isEqualTo(1);
      assertThat(count(meters, "tandem.conflicts", "cause", "rows")).isZero();
      assertThat(count(meters, "tandem.commits")).isEqualTo(2);
      assertThat(count(meters, "tandem.statements.widened")).isEqualTo(1);
      assertThat(count(meters, "tandem.cache.hits", "cache", "names")).isEqualTo(2);
      assertThat(count(meters, "tandem.cache.misses", "cache", "names")).isEqualTo(1);
      assertThat(meters.get("tandem.commit.time").functionTimer().totalTime(TimeUnit.NANOSECONDS))
          .isPositive();
      assertThat(health(app, "tandem", "status.code")).isEqualTo("UP");

      Unreliable database = app.bean(DataSource.class).unwrap(Unreliable.class);
      database.failsAtCommit = true;
      AtomicInteger runs = new AtomicInteger();
      assertThatThrownBy(
              () ->
                  tx.thrice(
                      () -> {
                        ref.set(runs.incrementAndGet() + 10);
                        app.jdbc().update("INSERT INTO notes VALUES (2)");
                      }))
          .isInstanceOf(HeuristicCompletionException.class);
      assertThat(runs).hasValue(1);
      assertThat(health(app, "tandem", "status.code")).isEqualTo("DOWN");
      assertThat(health(app, "tandem", "details['unknownOutcomes']")).isEqualTo(1L);
      assertThat(meters.get("tandem.outcomes.unknown").gauge().value()).isEqualTo(1);
      database.failsAtCommit = false;
      database.away = false;
      await(() -> health(app, "tandem", "status.code"), "UP");
      assertThat(ref.get()).isEqualTo(11);
    }
  }

  private static double count(MeterRegistry meters, String name, String... tags) {
    return meters.get(name).tags(tags).functionCounter().count();
  }

  /** Counts a table that only the migrations create, and depends on the DataSource. */
  static class EventCount implements ChangeFeed.Listener {
    final TxRef<Long> count = TxRef.of(0L);
    final JdbcTemplate jdbc;
    volatile CountDownLatch mayGoOn = new CountDownLatch(0);

    EventCount(JdbcTemplate jdbc) {
      this.jdbc = jdbc;
    }

    @Override
    public void reload(Connection snapshot) throws SQLException {
      try (Statement statement = snapshot.createStatement();
          ResultSet rows = statement.executeQuery("SELECT count(*) FROM events")) {
        rows.next();
        count.set(rows.getLong(1));
      }
    }

    @Override
    public void changed(List<ChangeFeed.Row> rows, boolean local) throws InterruptedException {
      mayGoOn.await();
      count.update(n -> n + rows.size());
    }
  }

  @Test
  void changeFeed_reachesCachesListenersAndHealth() throws Exception {
    TestDatabase database =
        App.newDatabase(
            "CREATE TABLE notes (id BIGINT PRIMARY KEY)",
            """
            DO $$ BEGIN
              EXECUTE format('ALTER DATABASE %I SET synchronous_commit = local', current_database());
            END $$""");
    try (App app =
        new App(
            database,
            List.of(EventCount.class, Setup.CacheFirst.class, Cached.class, Cached.Body.class),
            App.withoutJpa(
                "spring.flyway.enabled=true",
                "spring.flyway.baseline-on-migrate=true",
                "spring.flyway.baseline-version=0",
                "tandem.change-feed.enabled=true",
                "tandem.change-feed.max-staleness=1500ms"))) {
      EventCount events = app.bean(EventCount.class);
      assertThat(events.count.get()).isOne();
      Cached cached = app.bean(Cached.class);
      Cached.Body body = app.bean(Cached.Body.class);
      body.loader = id -> events.jdbc.queryForObject("SELECT count(*) FROM events", Long.class);
      await(() -> cached.plain(1).equals(1L) && isHit(cached, body), true);

      database.execute("INSERT INTO events VALUES (2)");
      await(() -> cached.plain(1), 2L);
      await(events.count::get, 2L);
      await(() -> isHit(cached, body), true);

      events.mayGoOn = new CountDownLatch(1);
      try {
        // The listener holds the feed up at the first, so it never hears of the second.
        database.execute("INSERT INTO notes VALUES (1)", "INSERT INTO events VALUES (3)");
        await(() -> health(app, "tandem", "status.code"), "DOWN");
        assertThat((Long) health(app, "tandem", "details['feedLagMillis']")).isGreaterThan(1_499);
        assertThat(
                app.bean(MeterRegistry.class)
                    .get("tandem.feed.lag")
                    .timeGauge()
                    .value(TimeUnit.SECONDS))
            .isGreaterThan(1.4);
        assertThat(cached.plain(1)).as("a late feed vouches for no entry").isEqualTo(3L);
      } finally {
        events.mayGoOn.countDown();
      }
      await(() -> health(app, "tandem", "status.code"), "UP");
    }
  }

  private static boolean isHit(Cached cached, Cached.Body body) throws Exception {
    int before = body.calls.get();
    cached.plain(1);
    return body.calls.get() == before;
  }

  @Test
  void listenerWithNoFeed_stopsTheStart() throws Exception {
    try (TestDatabase database = App.newDatabase()) {
      assertThatThrownBy(() -> new App(database, List.of(EventCount.class), App.withoutJpa()))
          .hasStackTraceContaining("tandem.change-feed.enabled");
    }
  }
}
