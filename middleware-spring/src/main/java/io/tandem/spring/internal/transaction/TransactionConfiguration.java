package io.tandem.spring.internal.transaction;

import io.tandem.spring.internal.AdviceWrapper;
import io.tandem.spring.internal.TandemProperties;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.transaction.interceptor.BeanFactoryTransactionAttributeSourceAdvisor;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Listens to the application's transaction managers, which stay the objects that they were. */
@Configuration(proxyBeanMethods = false)
public final class TransactionConfiguration {
  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static BeanPostProcessor tandemManagerListeners() {
    return new BeanPostProcessor() {
      @Override
      public Object postProcessAfterInitialization(Object bean, String name) {
        if (bean instanceof AbstractPlatformTransactionManager manager) {
          ManagerListener.addTo(manager, name);
        }
        return bean;
      }
    };
  }

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static AdviceWrapper tandemTransactionAdvice(ObjectProvider<TandemProperties> properties) {
    return new AdviceWrapper(
        BeanFactoryTransactionAttributeSourceAdvisor.class,
        advice ->
            advice instanceof TransactionInterceptor spring
                ? new TransactionAdvice(spring, () -> properties.getObject().attempts())
                : advice);
  }
}
