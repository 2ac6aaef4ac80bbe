package io.tandem.spring.internal.cache;

import io.tandem.spring.internal.AdviceWrapper;
import io.tandem.sql.internal.cache.RecordedCache.Place;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationSource;
import org.springframework.cache.interceptor.CachePutOperation;

/**
 * One call of a method with cache annotations. Spring's advice asks a cache, runs the method and
 * stores the result in three unrelated steps, and skips the last if the method throws. This lasts
 * through all three, and ties them together.
 */
final class CachedCall extends AdviceWrapper.Inside {
  /** Set while Spring's advice runs, and not while the method does. */
  private static final ThreadLocal<@Nullable CachedCall> CURRENT = new ThreadLocal<>();

  private final CacheInterceptor spring;
  private final List<Place<?>> misses = new ArrayList<>();
  private @Nullable Computation computation;

  private CachedCall(CacheInterceptor spring, MethodInvocation call) {
    super(call);
    this.spring = spring;
  }

  static MethodInterceptor around(CacheInterceptor spring) {
    return call -> new CachedCall(spring, call).advise();
  }

  static Optional<CachedCall> current() {
    return Optional.ofNullable(CURRENT.get());
  }

  private @Nullable Object advise() throws Throwable {
    CachedCall outer = CURRENT.get();
    CURRENT.set(this);
    try {
      return spring.invoke(this);
    } finally {
      CURRENT.set(outer);
    }
  }

  @Override
  public @Nullable Object proceed() throws Throwable {
    CachedCall outer = CURRENT.get();
    CURRENT.remove();
    try {
      if (misses.isEmpty() && !puts()) {
        return call.proceed();
      }
      computation = Computation.run(misses, getArguments(), call::proceed);
      return computation.value();
    } finally {
      CURRENT.set(outer);
    }
  }

  private boolean puts() {
    CacheOperationSource source = Objects.requireNonNull(spring.getCacheOperationSource());
    Class<?> type = AopProxyUtils.ultimateTargetClass(Objects.requireNonNull(getThis()));
    Collection<CacheOperation> operations = source.getCacheOperations(getMethod(), type);
    return operations != null && operations.stream().anyMatch(CachePutOperation.class::isInstance);
  }

  void noteMiss(Place<?> place) {
    misses.add(place);
  }

  /** Whether the method ran for want of this entry. True once for each miss. */
  boolean takeMiss(Place<?> place) {
    return misses.remove(place);
  }

  /** The method's run, if it has returned and was recorded. */
  @Nullable Computation computation() {
    return computation;
  }
}
