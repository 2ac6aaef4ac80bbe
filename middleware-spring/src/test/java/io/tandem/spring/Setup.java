package io.tandem.spring;

import java.util.List;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.annotation.EnableTransactionManagement;

/** The applications that most tests share: each manager, with each order of the two advices. */
enum Setup {
  JDBC_CACHE_FIRST(false, CacheFirst.class),
  JDBC_TRANSACTION_FIRST(false, TransactionFirst.class),
  JPA_CACHE_FIRST(true, CacheFirst.class),
  JPA_TRANSACTION_FIRST(true, TransactionFirst.class);

  @Configuration(proxyBeanMethods = false)
  @EnableCaching(order = 1)
  @EnableTransactionManagement(order = 2)
  static class CacheFirst {}

  @Configuration(proxyBeanMethods = false)
  @EnableCaching(order = 2)
  @EnableTransactionManagement(order = 1)
  static class TransactionFirst {}

  final boolean jpa;
  private final Class<?> order;

  @SuppressWarnings("ImmutableEnumChecker") // Booted once, and kept until the JVM ends.
  private App app;

  Setup(boolean jpa, Class<?> order) {
    this.jpa = jpa;
    this.order = order;
  }

  /** The application, with members 1 Ada and 2 Grace, city 1 London, and empty caches. */
  synchronized App reset() {
    if (app == null) {
      app = boot();
    }
    app.jdbc()
        .execute(
            """
            DELETE FROM notes; DELETE FROM members; DELETE FROM cities;
            INSERT INTO members VALUES (1, 'Ada'), (2, 'Grace');
            INSERT INTO cities VALUES (1, 'London')""");
    CacheManager caches = app.bean(CacheManager.class);
    caches.getCacheNames().forEach(name -> caches.getCache(name).clear());
    app.bean(Cached.Body.class).calls.set(0);
    return app;
  }

  private App boot() {
    return new App(
        App.newDatabase(
            "CREATE TABLE members (id BIGINT PRIMARY KEY, name TEXT, sponsor_id BIGINT)",
            "CREATE TABLE cities (id BIGINT PRIMARY KEY, name TEXT)",
            "CREATE TABLE notes (id BIGINT, UNIQUE (id) DEFERRABLE INITIALLY DEFERRED)"),
        List.of(order, Transactions.class, Cached.class, Cached.Body.class, Elsewhere.class),
        jpa ? "spring.jpa.properties.hibernate.cache.region.factory_class=jcache" : App.NO_JPA,
        "spring.jpa.properties.hibernate.cache.region_prefix=" + name(),
        // With this, Hibernate never turns auto-commit off itself.
        "spring.jpa.properties.hibernate.connection.provider_disables_autocommit="
            + (this == JPA_TRANSACTION_FIRST),
        "spring.datasource.hikari.auto-commit=" + (this != JPA_TRANSACTION_FIRST),
        "tandem.caches.copies.copy-values=true");
  }
}
