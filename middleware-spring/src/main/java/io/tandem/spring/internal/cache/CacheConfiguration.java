package io.tandem.spring.internal.cache;

import io.tandem.Tandem;
import io.tandem.spring.internal.AdviceWrapper;
import io.tandem.spring.internal.GuardedPool;
import io.tandem.spring.internal.TandemProperties;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import javax.sql.DataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.BeanFactoryCacheOperationSourceAdvisor;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Role;
import org.springframework.core.serializer.support.SerializationDelegate;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Provides the cache manager where caching is enabled and the application has chosen no other. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnBean(CacheAspectSupport.class)
@ConditionalOnMissingBean(CacheManager.class)
@Conditional(CacheConfiguration.NoCacheType.class)
public final class CacheConfiguration {
  @Bean
  CacheManager cacheManager(
      Tandem tandem,
      TandemProperties properties,
      ObjectProvider<DataSource> sources,
      @Qualifier("tandemCacheSerialization") ObjectProvider<SerializationDelegate> serialization,
      ApplicationContext context) {
    checkNoExpiryIsLost(Binder.get(context.getEnvironment()));
    // With a feed, no JVM can tell that nobody has written since a value was put.
    Set<Shadow> anyWrite =
        sources.stream()
            .filter(source -> tandem.stats().feedLag().isEmpty())
            .flatMap(source -> GuardedPool.guardOf(source).stream())
            .map(guard -> guard.anyWrite())
            .collect(Collectors.toSet());
    CacheManager manager =
        new TandemCacheManager(
            tandem,
            properties,
            anyWrite,
            context,
            serialization.getIfAvailable(
                () -> new SerializationDelegate(Objects.requireNonNull(context.getClassLoader()))));
    Binder.get(context.getEnvironment())
        .bind("spring.cache.cache-names", Bindable.listOf(String.class))
        .orElse(List.of())
        .forEach(manager::getCache);
    // A setting that is out of range then fails at the start, and not at some later call.
    properties.caches().keySet().forEach(manager::getCache);
    return manager;
  }

  /** A result that comes from another service would otherwise be kept for good. */
  private static void checkNoExpiryIsLost(Binder properties) {
    Predicate<String> isSet = name -> properties.bind(name, String.class).isBound();
    for (String other : List.of("spring.cache.redis.time-to-live", "spring.cache.caffeine.spec")) {
      if (isSet.test(other) && !isSet.test("tandem.cache.expire-after")) {
        throw new IllegalStateException(
            other
                + " does not apply to Tandem's caches. Remove it, set tandem.cache.expire-after, or"
                + " keep the other provider with spring.cache.type.");
      }
    }
  }

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static AdviceWrapper tandemCacheAdvice() {
    return new AdviceWrapper(
        BeanFactoryCacheOperationSourceAdvisor.class,
        advice -> advice instanceof CacheInterceptor spring ? CachedCall.around(spring) : advice);
  }

  @Bean
  @Role(BeanDefinition.ROLE_INFRASTRUCTURE)
  static BeanPostProcessor tandemSessionListeners() {
    return new BeanPostProcessor() {
      @Override
      public Object postProcessBeforeInitialization(Object bean, String name) {
        Entities.present().listenTo(bean);
        return bean;
      }
    };
  }

  static final class NoCacheType implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
      return !context.getEnvironment().containsProperty("spring.cache.type");
    }
  }
}
