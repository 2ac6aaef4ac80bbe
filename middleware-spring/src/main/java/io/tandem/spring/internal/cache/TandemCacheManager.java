package io.tandem.spring.internal.cache;

import io.tandem.Tandem;
import io.tandem.spring.internal.NewCache;
import io.tandem.spring.internal.TandemProperties;
import io.tandem.sql.TxCache;
import io.tandem.sql.internal.cache.RecordedCache;
import io.tandem.sql.internal.cache.RecordedCache.Held;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.core.serializer.support.SerializationDelegate;

/** Creates each cache when it is first named, as one of the Tandem's own. */
final class TandemCacheManager implements CacheManager {
  private final Tandem tandem;
  private final TandemProperties properties;
  private final Set<Shadow> anyWrite;
  private final ApplicationEventPublisher events;
  private final SerializationDelegate serialization;
  private final Map<String, Cache> caches = new ConcurrentHashMap<>();

  TandemCacheManager(
      Tandem tandem,
      TandemProperties properties,
      Set<Shadow> anyWrite,
      ApplicationEventPublisher events,
      SerializationDelegate serialization) {
    this.tandem = tandem;
    this.properties = properties;
    this.anyWrite = anyWrite;
    this.events = events;
    this.serialization = serialization;
  }

  @Override
  public Cache getCache(String name) {
    Cache cache = caches.get(name);
    if (cache == null) {
      cache = caches.computeIfAbsent(name, this::create);
      events.publishEvent(new NewCache(name));
    }
    return cache;
  }

  private Cache create(String name) {
    TandemProperties.Caching settings = properties.cache(name);
    TxCache.Options<Object, Held<Stored>> options =
        TxCache.Options.maxEntries(settings.maxEntries());
    if (settings.expireAfter() != null) {
      options = options.expireAfter(settings.expireAfter());
    }
    TxCache<Object, Held<Stored>> entries =
        tandem.cache(
            name,
            options,
            key -> {
              throw new IllegalStateException("Only cacheable methods fill cache '" + name + "'");
            });
    return new TandemCache(
        name, new RecordedCache<>(entries, anyWrite), settings.copyValues() ? serialization : null);
  }

  @Override
  public Collection<String> getCacheNames() {
    return List.copyOf(caches.keySet());
  }
}
