package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.sql.Effects;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.testing.TestDatabase;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Primary;
import org.springframework.core.serializer.support.SerializationDelegate;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.lookup.IsolationLevelDataSourceRouter;
import org.springframework.transaction.annotation.Transactional;

/** Properties, and the beans by which an application makes its own choices. */
class ConfigurationTest {
  private static final TestDatabase DATABASE =
      App.newDatabase(
          "CREATE FUNCTION one() RETURNS INT LANGUAGE plpgsql AS 'BEGIN RETURN 1; END'");

  @AfterAll
  static void drop() throws SQLException {
    DATABASE.close();
  }

  @SuppressWarnings("resource") // The tests close the context, and share the database.
  private static ConfigurableApplicationContext boot(List<Class<?>> sources, String... properties) {
    return new App(DATABASE, sources, App.withoutJpa(properties)).context;
  }

  /** Writes one ref from another, and always loses. */
  private static Transactions.Work losing(AtomicInteger runs) {
    TxRef<Integer> source = TxRef.of(0);
    return () -> {
      TxRef.of(0).set(source.get());
      App.elsewhere(() -> source.update(n -> runs.incrementAndGet()));
    };
  }

  @Rerun(attempts = 4)
  @Transactional
  static class Stubborn {
    public void run(Transactions.Work work) throws Exception {
      work.run();
    }

    @Rerun(attempts = 1)
    public void once(Transactions.Work work) throws Exception {
      work.run();
    }

    @Rerun(attempts = 0)
    public void never() {}
  }

  @Configuration(proxyBeanMethods = false)
  static class OwnChoices {
    /** It does not translate what a commit throws. */
    @Bean
    DataSourceTransactionManager transactionManager(DataSource source) {
      return new DataSourceTransactionManager(source);
    }

    @Bean
    TandemCustomizer declarations() {
      return builder -> builder.declare("one", Effects.none());
    }

    @Bean
    SerializationDelegate tandemCacheSerialization() {
      return new SerializationDelegate(
          (value, out) -> out.write(value.toString().getBytes(StandardCharsets.UTF_8)),
          in -> "read back " + new String(in.readAllBytes(), StandardCharsets.UTF_8));
    }
  }

  @Test
  void propertiesAndBeans_takeEffect() throws Exception {
    HikariDataSource pool;
    DataSource guarded;
    try (ConfigurableApplicationContext context =
        boot(
            List.of(Setup.CacheFirst.class, OwnChoices.class, Transactions.class, Stubborn.class),
            "tandem.attempts=2",
            "spring.cache.cache-names=named",
            "tandem.cache.copy-values=true",
            "tandem.caches.none.max-entries=0",
            "tandem.caches.brief.expire-after=1ns")) {
      AtomicInteger runs = new AtomicInteger();
      Stubborn stubborn = context.getBean(Stubborn.class);
      assertThatThrownBy(() -> context.getBean(Transactions.class).required(losing(runs)))
          .isInstanceOf(ConcurrencyFailureException.class);
      assertThat(runs.getAndSet(0)).isEqualTo(2);
      assertThatThrownBy(() -> stubborn.once(losing(runs)))
          .isInstanceOf(ConcurrencyFailureException.class);
      assertThat(runs.getAndSet(0)).isEqualTo(1);
      stubborn.run(
          () -> {
            if (runs.get() < 3) {
              losing(runs).run();
            }
          });
      assertThat(runs).hasValue(3);
      assertThatThrownBy(stubborn::never).hasMessageContaining("at least 1 attempt");

      CacheManager caches = context.getBean(CacheManager.class);
      assertThat(caches.getCacheNames()).containsOnly("named", "none", "brief");
      JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
      for (String name : caches.getCacheNames()) {
        caches.getCache(name).get(1, () -> jdbc.queryForObject("SELECT one()", String.class));
      }
      assertThat(caches.getCache("named").get(1, String.class)).isEqualTo("read back 1");
      assertThat(caches.getCache("none").get(1)).isNull();
      assertThat(caches.getCache("brief").get(1)).isNull();

      guarded = context.getBean(DataSource.class);
      pool = guarded.unwrap(HikariDataSource.class);
    }
    assertThat(pool.isClosed()).isTrue();
    assertThatThrownBy(() -> new JdbcTemplate(guarded).execute("SELECT 1"))
        .hasMessageContaining("Tandem is closed");
  }

  @Test
  void disabled_changesNothing() {
    try (ConfigurableApplicationContext context = boot(List.of(), "tandem.enabled=false")) {
      assertThat(context.getBean(DataSource.class)).isInstanceOf(HikariDataSource.class);
      assertThat(context.getBeansOfType(Tandem.class)).isEmpty();
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class TwoDataSources {
    @Bean
    DataSource first() {
      return new DriverManagerDataSource(DATABASE.url());
    }

    @Bean
    DataSource second() {
      return new DriverManagerDataSource("jdbc:h2:mem:");
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class PrimaryDataSource {
    @Bean
    @Primary
    DataSource third() {
      return new DriverManagerDataSource(DATABASE.url());
    }
  }

  private static List<String> guardedIn(ConfigurableApplicationContext context) {
    return context.getBeansOfType(DataSource.class).entrySet().stream()
        .filter(bean -> !(bean.getValue() instanceof DriverManagerDataSource))
        .map(bean -> bean.getKey())
        .toList();
  }

  @Test
  void severalDataSources_thePrimaryOrNamedOneIsGuarded() {
    try (ConfigurableApplicationContext context =
        boot(
            List.of(TwoDataSources.class, PrimaryDataSource.class, Setup.CacheFirst.class),
            "spring.cache.type=simple")) {
      assertThat(guardedIn(context)).containsExactly("third");
      assertThat(context.getBean(CacheManager.class)).isInstanceOf(ConcurrentMapCacheManager.class);
    }
    try (ConfigurableApplicationContext context =
        boot(List.of(TwoDataSources.class), "tandem.data-source=first")) {
      assertThat(guardedIn(context)).containsExactly("first");
    }
    assertThatThrownBy(() -> boot(List.of(TwoDataSources.class)))
        .hasMessageContaining("cannot choose among [first, second]");
  }

  @Test
  void badProperty_stopsTheStart() {
    assertThatThrownBy(() -> boot(List.of(), "tandem.attempts=0"))
        .hasStackTraceContaining("tandem.attempts must be at least 1");
    assertThatThrownBy(() -> boot(List.of(), "tandem.data-source=missing"))
        .hasStackTraceContaining("the DataSource beans are [dataSource]");
    assertThatThrownBy(() -> boot(List.of(Setup.CacheFirst.class), "tandem.cache.max-entries=-1"))
        .hasStackTraceContaining("max-entries");
    assertThatThrownBy(
            () -> boot(List.of(Setup.CacheFirst.class), "spring.cache.redis.time-to-live=1m"))
        .hasStackTraceContaining("time-to-live does not apply");
  }

  @Configuration(proxyBeanMethods = false)
  static class Routing {
    @Bean
    DataSource dataSource() {
      return new DelegatingDataSource(new IsolationLevelDataSourceRouter());
    }
  }

  @Test
  void routingDataSource_stopsTheStart() {
    assertThatThrownBy(() -> boot(List.of(Routing.class)))
        .hasStackTraceContaining("routes among databases");
  }

  @Configuration(proxyBeanMethods = false)
  static class OwnTandem {
    @Bean
    Tandem tandem() {
      return Tandem.open(DATABASE.pool(2));
    }

    @Bean
    DataSource dataSource(Tandem tandem) {
      return tandem.dataSource();
    }
  }

  @Test
  void ownTandem_isUsedAsItIs() throws Exception {
    try (ConfigurableApplicationContext context =
        boot(List.of(OwnTandem.class, Setup.CacheFirst.class, Transactions.class))) {
      assertThat(context.getBean(DataSource.class))
          .isSameAs(context.getBean(Tandem.class).dataSource());
      Transactions tx = context.getBean(Transactions.class);
      tx.required(
          () -> {
            assertThat(Atomic.current()).isPresent();
            tx.notSupported(() -> assertThat(Atomic.current()).isEmpty());
          });
      Cache cache = context.getBean(CacheManager.class).getCache("any");
      cache.put(1, "put");
      assertThat(cache.get(1, String.class)).isEqualTo("put");
    }
  }

  @Test
  void metadata_describesEachProperty() throws Exception {
    String metadata =
        Files.readString(Path.of("target/classes/META-INF/spring-configuration-metadata.json"));
    assertThat(metadata)
        .contains("tandem.attempts", "tandem.cache.copy-values", "tandem.change-feed.max-staleness")
        .contains("1 means no reruns", "How far a cache hit may be behind");
  }
}
