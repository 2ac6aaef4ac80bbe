package io.tandem.spring;

import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.PlatformTransactionManager;

/** A second transaction manager, for a database that Tandem does not guard. */
@Configuration(proxyBeanMethods = false)
class Elsewhere {
  @Bean(defaultCandidate = false, autowireCandidate = false)
  PlatformTransactionManager otherManager() {
    return new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:"));
  }
}
