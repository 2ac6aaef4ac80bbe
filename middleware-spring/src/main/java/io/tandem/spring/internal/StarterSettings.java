package io.tandem.spring.internal;

import com.zaxxer.hikari.HikariConfigMXBean;
import com.zaxxer.hikari.HikariDataSource;
import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.spring.TandemCustomizer;
import java.util.List;
import java.util.Objects;
import javax.sql.DataSource;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.jdbc.DataSourceUnwrapper;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;

/** Turns properties, listener beans and customizers into a builder. */
final class StarterSettings {
  private StarterSettings() {}

  static Tandem.Builder of(String name, DataSource pool, BeanFactory beans) {
    TandemProperties properties = beans.getBean(TandemProperties.class);
    Tandem.Builder builder =
        Tandem.builder()
            .database(name, withoutLaziness(pool))
            .guard(properties.guard())
            .commitTimeout(properties.commitTimeout());
    TandemProperties.Feed feed = properties.changeFeed();
    List<ChangeFeed.Listener> listeners =
        beans.getBeanProvider(ChangeFeed.Listener.class).orderedStream().toList();
    if (Objects.requireNonNullElse(feed.enabled(), feed.url() != null)) {
      builder.changeFeed(name, changeFeed(feed, pool, listeners));
    } else if (feed.enabled() == null && !listeners.isEmpty()) {
      throw new IllegalStateException(
          "There are ChangeFeed.Listener beans but no feed. Set tandem.change-feed.enabled.");
    }
    beans
        .getBeanProvider(TandemCustomizer.class)
        .orderedStream()
        .forEach(customizer -> customizer.customize(builder));
    return builder;
  }

  /** Tandem borrows lazily itself, and must be able to close a driver's connection. */
  private static DataSource withoutLaziness(DataSource pool) {
    DataSource target =
        pool instanceof LazyConnectionDataSourceProxy lazy ? lazy.getTargetDataSource() : null;
    return target != null ? target : pool;
  }

  private static ChangeFeed changeFeed(
      TandemProperties.Feed given, DataSource pool, List<ChangeFeed.Listener> listeners) {
    HikariDataSource hikari =
        DataSourceUnwrapper.unwrap(pool, HikariConfigMXBean.class, HikariDataSource.class);
    String url = given.url() != null || hikari == null ? given.url() : hikari.getJdbcUrl();
    if (url == null) {
      throw new IllegalStateException(
          "The pool does not say which server it uses. Set tandem.change-feed.url.");
    }
    ChangeFeed feed = ChangeFeed.from(url).maxStaleness(given.maxStaleness());
    if (given.username() != null) {
      feed = feed.credentials(given.username(), Objects.requireNonNullElse(given.password(), ""));
    } else if (given.password() != null) {
      throw new IllegalStateException(
          "tandem.change-feed.password needs tandem.change-feed.username");
    } else if (hikari != null && hikari.getUsername() != null && !url.matches(".*[?&]user=.*")) {
      feed =
          feed.credentials(
              hikari.getUsername(), Objects.requireNonNullElse(hikari.getPassword(), ""));
    }
    if (given.alwaysCurrent()) {
      feed = feed.alwaysCurrent();
    }
    for (ChangeFeed.Listener listener : listeners) {
      feed = feed.listener(listener);
    }
    return feed;
  }
}
