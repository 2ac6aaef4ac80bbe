package io.tandem.spring.internal;

import io.micrometer.core.instrument.binder.MeterBinder;
import io.tandem.Tandem;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Adds a health indicator and meters, where the application has Actuator and Micrometer. */
@Configuration(proxyBeanMethods = false)
@Import(HealthRegistrar.class)
public final class MonitoringConfiguration {
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static final class WithMicrometer {
    @Bean
    Meters tandemMeters(ObjectProvider<Tandem> tandem) {
      return new Meters(tandem::getObject);
    }
  }
}
