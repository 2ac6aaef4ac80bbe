package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import java.util.List;
import javax.sql.DataSource;
import liquibase.integration.spring.SpringLiquibase;
import org.flywaydb.core.Flyway;
import org.junit.jupiter.api.Test;
import org.springframework.boot.jdbc.DataSourceBuilder;
import org.springframework.jdbc.datasource.SimpleDriverDataSource;

/** Boot's ways to make a schema, at the start and through the guard later. */
class MigrationTest {
  /** Asks for Tandem, and is created before any of Boot's own beans. */
  record Early(Tandem tandem) {}

  private static App boot(String... properties) {
    return new App(List.of(Early.class), App.withoutJpa(properties));
  }

  private static void assertCachedUntil(App app, Transactions.Work secondEvent) throws Exception {
    // How a time is printed depends on a setting, so a migration's SET could end its caching.
    TxCache<Long, List<String>> events =
        app.bean(Tandem.class)
            .cache(
                "events",
                1,
                key ->
                    app.jdbc().queryForList("SELECT CAST(at AS TEXT) FROM events", String.class));
    assertThat(events.get(0L)).hasSize(1).isSameAs(events.get(0L));
    secondEvent.run();
    assertThat(events.get(0L)).hasSize(2);
  }

  @Test
  void flyway() throws Exception {
    try (App app = boot("spring.flyway.enabled=true")) {
      assertCachedUntil(
          app,
          () ->
              Flyway.configure()
                  .dataSource(app.bean(DataSource.class))
                  .locations("db/migration", "db/later")
                  .load()
                  .migrate());
      // As Boot does for spring.flyway.user.
      SimpleDriverDataSource derived =
          DataSourceBuilder.derivedFrom(app.bean(DataSource.class))
              .type(SimpleDriverDataSource.class)
              .build();
      assertThat(derived.getUrl()).isEqualTo(app.database.url());
    }
  }

  @Test
  void liquibase() throws Exception {
    try (App app =
        boot(
            "spring.liquibase.enabled=true",
            "spring.liquibase.analytics-enabled=false",
            "spring.liquibase.show-summary=off",
            "spring.liquibase.change-log=db/changelog/events.sql")) {
      SpringLiquibase liquibase = app.bean(SpringLiquibase.class);
      liquibase.setChangeLog("db/changelog/later.sql");
      assertCachedUntil(app, liquibase::afterPropertiesSet);
    }
  }

  @Test
  void schemaScript() throws Exception {
    try (App app =
        boot(
            "spring.sql.init.mode=always",
            "spring.sql.init.schema-locations=classpath:db/events.sql",
            "spring.datasource.connection-fetch=lazy")) {
      assertCachedUntil(app, () -> app.jdbc().update("INSERT INTO events VALUES (2)"));
    }
  }

  @Test
  void hibernatesOwnSchema_isMadeAndDropped() throws Exception {
    try (App app =
        new App(
            List.of(Setup.CacheFirst.class),
            "spring.jpa.hibernate.ddl-auto=create-drop",
            "spring.jpa.properties.hibernate.cache.use_second_level_cache=false")) {
      Members members = app.bean(Members.class);
      assertThat(members.countByName("Ada")).isZero();
      members.save(new Member(1, "Ada"));
      assertThat(members.countByName("Ada")).isOne();
      app.context.close();
      // Tandem was still open when Hibernate dropped it.
      app.database.execute("CREATE TABLE members (id INT)");
    }
  }
}
