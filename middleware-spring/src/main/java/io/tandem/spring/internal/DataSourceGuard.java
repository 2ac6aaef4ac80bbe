package io.tandem.spring.internal;

import io.tandem.Tandem;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.FactoryBean;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.DestructionAwareBeanPostProcessor;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.boot.sql.init.dependency.DatabaseInitializerDetector;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;
import org.springframework.util.ClassUtils;

/** Replaces the application's {@link DataSource} bean with a guarded one as it is created. */
final class DataSourceGuard implements DestructionAwareBeanPostProcessor {
  private static final String JPA_FACTORY = "org.springframework.orm.jpa.EntityManagerFactoryInfo";

  private final ConfigurableListableBeanFactory beans;
  private volatile @Nullable Guarded guarded;

  private record Guarded(String beanName, GuardedPool pool) {}

  DataSourceGuard(ConfigurableListableBeanFactory beans) {
    this.beans = beans;
  }

  Tandem tandem() {
    String name = chosenName();
    beans.getBean(name);
    Guarded present = guarded;
    if (present == null) {
      throw new TandemStartException(
          ("DataSource '%s' was created before Tandem could guard it. Let no BeanPostProcessor"
                  + " depend on it directly, and declare it as a bean of this context.")
              .formatted(name),
          null);
    }
    return present.pool.tandem();
  }

  /** The guarded bean, its database and its guard, for the log. */
  String describe() {
    return GuardedPool.guardOf(Objects.requireNonNull(guarded).pool).orElseThrow().describe();
  }

  /** Hibernate would swallow Tandem's refusal, and report that it cannot find a dialect. */
  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    Guarded present = guarded;
    if (present != null
        && ClassUtils.getAllInterfacesAsSet(bean).stream()
            .anyMatch(type -> type.getName().equals(JPA_FACTORY))) {
      present.pool.checkSupported();
    }
    return bean;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (!(bean instanceof DataSource pool) || !name.equals(chosenName())) {
      return bean;
    }
    checkNotRouting(name, pool);
    Thread starter = Thread.currentThread();
    GuardedPool replacement =
        new GuardedPool(
            name,
            pool,
            () -> StarterSettings.of(name, pool, beans),
            () -> Thread.currentThread() == starter && isMigrating());
    guarded = new Guarded(name, replacement);
    return replacement;
  }

  /** One database's cached rows would be served for another's. */
  private static void checkNotRouting(String name, @Nullable DataSource source) {
    if (source instanceof DelegatingDataSource wrapper) {
      checkNotRouting(name, wrapper.getTargetDataSource());
    } else if (source instanceof AbstractRoutingDataSource) {
      throw new TandemStartException(
          "DataSource '%s' routes among databases, and Tandem guards only one. Name that in tandem.data-source."
              .formatted(name),
          null);
    }
  }

  /**
   * Boot marks the beans of Flyway, Liquibase and schema scripts, which run as they are created.
   */
  private boolean isMigrating() {
    return Stream.of(beans.getBeanDefinitionNames())
        .filter(beans::isCurrentlyInCreation)
        .map(beans::getBeanDefinition)
        .anyMatch(bean -> bean.hasAttribute(DatabaseInitializerDetector.class.getName()));
  }

  private String chosenName() {
    List<String> names = List.of(beans.getBeanNamesForType(DataSource.class, true, false));
    String named = beans.getBean(TandemProperties.class).dataSource();
    if (named != null) {
      if (!names.contains(named)) {
        throw new TandemStartException(
            "tandem.data-source is '%s', but the DataSource beans are %s".formatted(named, names),
            null);
      }
      return named;
    }
    for (List<String> candidates :
        List.of(
            names,
            those(names, BeanDefinition::isPrimary),
            those(names, DataSourceGuard::isInjectedByDefault))) {
      if (candidates.size() == 1) {
        return candidates.get(0);
      }
    }
    throw new TandemStartException(
        "Tandem guards one DataSource, and cannot choose among %s. Mark one @Primary, or name it in tandem.data-source."
            .formatted(names),
        null);
  }

  private List<String> those(List<String> names, Predicate<BeanDefinition> test) {
    return names.stream()
        .filter(beans::containsBeanDefinition)
        .filter(name -> test.test(beans.getBeanDefinition(name)))
        .toList();
  }

  private static boolean isInjectedByDefault(BeanDefinition definition) {
    return definition.isAutowireCandidate()
        && !definition.isFallback()
        && !(definition instanceof AbstractBeanDefinition known && !known.isDefaultCandidate());
  }

  @Override
  public boolean requiresDestruction(Object bean) {
    return bean instanceof DataSource || bean instanceof FactoryBean;
  }

  /** Comes after every user of the pool has been destroyed, and before the pool closes. */
  @Override
  public void postProcessBeforeDestruction(Object bean, String name) {
    Guarded present = guarded;
    if (present != null && present.beanName.equals(name)) {
      present.pool.closeTandem();
    }
  }
}
