package io.tandem.spring.internal;

import io.tandem.Tandem;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Role;

/** Builds a Tandem on the application's pool, unless the application has built its own. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnMissingBean(Tandem.class)
public final class DataSourceConfiguration {
  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static DataSourceGuard tandemDataSourceGuard(ConfigurableListableBeanFactory beans) {
    return new DataSourceGuard(beans);
  }

  /** It is closed with the DataSource, which other beans may use until they are destroyed. */
  @Bean(destroyMethod = "")
  @DependsOnDatabaseInitialization
  @Lazy(false)
  Tandem tandem(DataSourceGuard guard) {
    return guard.tandem();
  }

  /** Says what is on, once every bean exists. */
  @Bean
  @Lazy(false)
  SmartInitializingSingleton tandemStartLine(Tandem tandem, ListableBeanFactory beans) {
    return () ->
        Diagnostics.LOG.log(
            System.Logger.Level.INFO,
            "Tandem guards {0}; Spring''s caches: {1}; change feed: {2}",
            beans.getBean(DataSourceGuard.class).describe(),
            beans.containsBean("tandemCacheAdvice") ? "Tandem's" : "not Tandem's",
            tandem.stats().feedLag().isPresent() ? "on" : "off");
  }
}
