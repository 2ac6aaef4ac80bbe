package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.io.support.SpringFactoriesLoader;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** What the starter says when it starts, and when it cannot. */
class StartTest {
  @Configuration(proxyBeanMethods = false)
  static class Unsupported {
    @Bean
    DataSource dataSource() {
      return renamed(DataSource.class, new DriverManagerDataSource("jdbc:h2:mem:"));
    }

    private static <T> T renamed(Class<T> type, Object target) {
      InvocationHandler handler =
          (proxy, method, arguments) ->
              switch (method.getName()) {
                case "getDatabaseProductName" -> "MySQL";
                case "getConnection", "getMetaData" ->
                    renamed(method.getReturnType(), method.invoke(target, arguments));
                default -> method.invoke(target, arguments);
              };
      return type.cast(
          Proxy.newProxyInstance(StartTest.class.getClassLoader(), new Class<?>[] {type}, handler));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void unsupportedDatabase_failsWithTandemsOwnAnalysis(boolean jpa) throws Exception {
    try (TestDatabase unused = Engine.H2.create()) {
      Throwable failure =
          catchThrowable(
              () ->
                  new App(
                      unused, List.of(Unsupported.class), jpa ? new String[0] : App.withoutJpa()));

      assertThat(failure)
          .hasMessageContaining("not MySQL")
          .hasMessageContaining("tandem.enabled=false");
      assertThat(
              SpringFactoriesLoader.forDefaultResourceLocation()
                  .load(FailureAnalyzer.class, (type, name, error) -> {}))
          .filteredOn(each -> each.getClass().getName().startsWith("io.tandem."))
          .singleElement()
          .extracting(each -> each.analyze(failure).getDescription())
          .asString()
          .startsWith("Tandem could not start.")
          .contains("not MySQL");
    }
  }

  /** Boot's logging replaces handlers as it starts, so this one is added by a bean. */
  static class Log extends Handler implements AutoCloseable {
    final List<String> lines = new CopyOnWriteArrayList<>();
    private final Logger logger = Logger.getLogger("io.tandem");

    Log() {
      logger.addHandler(this);
    }

    @Override
    public void publish(LogRecord record) {
      lines.add(new java.util.logging.SimpleFormatter().formatMessage(record));
    }

    @Override
    public void flush() {}

    @Override
    public void close() {
      logger.removeHandler(this);
    }
  }

  @Test
  void applicationOnH2_saysWhatIsOn_andCachesAndRollsBack() throws Exception {
    TestDatabase database = Engine.H2.create();
    database.execute(
        "CREATE USER SA PASSWORD '' ADMIN",
        "CREATE TABLE members (id BIGINT PRIMARY KEY, name VARCHAR(9))",
        "INSERT INTO members VALUES (1, 'Ada')");
    List<Class<?>> beans =
        List.of(
            Log.class, Setup.CacheFirst.class, Transactions.class, Cached.class, Cached.Body.class);
    try (App app =
        new App(
            database,
            beans,
            App.withoutJpa("logging.level.io.tandem=info", "tandem.guard=for-share"))) {
      assertThat(app.bean(Log.class).lines)
          .singleElement()
          .asString()
          .matches(
              "Tandem guards 'dataSource' \\(H2:.*\\) with guard FOR_SHARE; Spring's caches: Tandem's; change feed: off");
      Cached cached = app.bean(Cached.class);
      Cached.Body body = app.bean(Cached.Body.class);
      body.loader =
          id ->
              app.jdbc().queryForObject("SELECT name FROM members WHERE id = ?", String.class, id);

      assertThat(cached.plain(1)).isEqualTo("Ada");
      assertThatThrownBy(
              () ->
                  app.bean(Transactions.class)
                      .required(
                          () -> {
                            app.jdbc().update("UPDATE members SET name = 'Eve'");
                            AppTest.fail();
                          }))
          .isInstanceOf(AppTest.Failure.class);
      assertThat(cached.plain(1)).isEqualTo("Ada");
      assertThat(body.calls).hasValue(1);
      app.jdbc().update("UPDATE members SET name = 'Bob'");
      assertThat(cached.plain(1)).isEqualTo("Bob");
    }
  }
}
