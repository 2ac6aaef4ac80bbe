package io.tandem.spring.internal;

import io.tandem.Tandem;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;

/**
 * Registers a {@code HealthIndicator} that gives the {@link HealthReport}. Boot 4 moved that
 * interface and kept its shape, so one jar can implement both only by reflection.
 */
final class HealthRegistrar implements ImportBeanDefinitionRegistrar {
  private static final String BEAN = "tandemHealthIndicator";
  private static final List<String> INTERFACES =
      List.of(
          "org.springframework.boot.health.contributor.HealthIndicator",
          "org.springframework.boot.actuate.health.HealthIndicator");

  private final BeanFactory beans;
  private final Environment environment;
  private final ClassLoader loader;

  HealthRegistrar(BeanFactory beans, Environment environment, ClassLoader loader) {
    this.beans = beans;
    this.environment = environment;
    this.loader = loader;
  }

  @Override
  public void registerBeanDefinitions(AnnotationMetadata source, BeanDefinitionRegistry registry) {
    boolean byDefault =
        environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
    if (!environment.getProperty("management.health.tandem.enabled", Boolean.class, byDefault)
        || registry.containsBeanDefinition(BEAN)) {
      return;
    }
    INTERFACES.stream()
        .filter(name -> ClassUtils.isPresent(name, loader))
        .findFirst()
        .map(name -> define(ClassUtils.resolveClassName(name, loader)))
        .ifPresent(definition -> registry.registerBeanDefinition(BEAN, definition));
  }

  private <T> BeanDefinition define(Class<T> indicator) {
    return new RootBeanDefinition(
        indicator,
        () ->
            indicator.cast(Proxy.newProxyInstance(loader, new Class<?>[] {indicator}, handler())));
  }

  private InvocationHandler handler() {
    Tandem tandem = beans.getBean(Tandem.class);
    Duration bound = beans.getBean(TandemProperties.class).changeFeed().maxStaleness();
    return (proxy, method, arguments) ->
        method.isDefault()
            ? InvocationHandler.invokeDefault(proxy, method, arguments)
            : switch (method.getName()) {
              case "health" -> toHealth(HealthReport.of(tandem.stats(), bound), method);
              case "equals" -> proxy == arguments[0];
              case "hashCode" -> System.identityHashCode(proxy);
              default -> BEAN;
            };
  }

  private static Object toHealth(HealthReport report, Method health)
      throws ReflectiveOperationException {
    Object builder = health.getReturnType().getMethod(report.up() ? "up" : "down").invoke(null);
    builder.getClass().getMethod("withDetails", Map.class).invoke(builder, report.details());
    return builder.getClass().getMethod("build").invoke(builder);
  }
}
