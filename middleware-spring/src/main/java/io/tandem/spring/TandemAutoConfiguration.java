package io.tandem.spring;

import io.tandem.spring.internal.DataSourceConfiguration;
import io.tandem.spring.internal.MonitoringConfiguration;
import io.tandem.spring.internal.TandemProperties;
import io.tandem.spring.internal.cache.CacheConfiguration;
import io.tandem.spring.internal.transaction.TransactionConfiguration;
import javax.sql.DataSource;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/**
 * Guards the application's {@link DataSource}, brings memory into Spring's transactions, and
 * provides the {@code Tandem} and {@code CacheManager} beans. Boot finds it by itself; name it only
 * to order it or to exclude it.
 */
// Each class has one name in Boot 4 and another in Boot 3.
@AutoConfiguration(
    afterName = {
      "org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration",
      "org.springframework.boot.autoconfigure.jdbc.DataSourceAutoConfiguration"
    },
    beforeName = {
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration",
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration"
    })
@ConditionalOnBean(DataSource.class)
@ConditionalOnProperty(name = "tandem.enabled", matchIfMissing = true)
public final class TandemAutoConfiguration {
  TandemAutoConfiguration() {}

  /** Keeps the internal types off the public one. */
  @Configuration(proxyBeanMethods = false)
  @EnableConfigurationProperties(TandemProperties.class)
  @Import({
    DataSourceConfiguration.class,
    TransactionConfiguration.class,
    CacheConfiguration.class,
    MonitoringConfiguration.class
  })
  static final class Parts {}
}
