package io.tandem.spring.internal.cache;

import io.tandem.sql.internal.cache.RecordedCache;
import io.tandem.sql.internal.cache.RecordedCache.Place;
import io.tandem.stm.internal.bridge.Dependencies.Result;
import io.tandem.stm.internal.entry.Stm;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.support.SimpleValueWrapper;
import org.springframework.core.serializer.support.SerializationDelegate;

/** Spring's view of a {@link RecordedCache}. */
final class TandemCache implements Cache {
  private static final System.Logger LOG = System.getLogger("io.tandem");

  private final String name;
  private final RecordedCache<Object, Stored> entries;

  /** Null if values are stored as they are. */
  private final @Nullable SerializationDelegate serialization;

  private final AtomicBoolean usedAsynchronously = new AtomicBoolean();

  TandemCache(
      String name,
      RecordedCache<Object, Stored> entries,
      @Nullable SerializationDelegate serialization) {
    this.name = name;
    this.entries = entries;
    this.serialization = serialization;
  }

  @Override
  public String getName() {
    return name;
  }

  @Override
  public Object getNativeCache() {
    return this;
  }

  @Override
  public @Nullable ValueWrapper get(Object key) {
    Stored stored = entries.get(key, Stored::isUsable);
    if (stored != null) {
      return new SimpleValueWrapper(valueOf(stored));
    }
    CachedCall.current().ifPresent(call -> call.noteMiss(new Place<>(entries, key)));
    return null;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    ValueWrapper found = get(key);
    Object value = found == null ? null : found.get();
    if (value != null && type != null && !type.isInstance(value)) {
      throw new IllegalStateException(
          "Cache '%s' has a %s for this key, and not a %s"
              .formatted(name, value.getClass().getName(), type.getName()));
    }
    return (T) value;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Stored stored = entries.get(key, Stored::isUsable);
    if (stored != null) {
      return (T) valueOf(stored);
    }
    AtomicReference<@Nullable Computation> own = new AtomicReference<>();
    Stored loaded =
        entries.loadOnce(
            key,
            Stored::isUsable,
            () -> {
              Computation computation = compute(key, loader);
              own.set(computation);
              return resultOf(computation, computation.value());
            });
    Computation computation = own.get();
    return (T) (computation != null ? computation.value() : valueOf(loaded));
  }

  private Computation compute(Object key, Callable<?> loader) {
    Object[] inputs = CachedCall.current().map(CachedCall::getArguments).orElse(new Object[] {key});
    try {
      return Computation.run(List.of(new Place<>(entries, key)), inputs, loader::call);
    } catch (Error e) {
      throw e;
    } catch (Throwable thrown) {
      throw new ValueRetrievalException(key, loader, thrown);
    }
  }

  /** Spring calls this both for the result of a miss and for {@code @CachePut}. */
  @Override
  public void put(Object key, @Nullable Object value) {
    CachedCall call = CachedCall.current().orElse(null);
    Computation computation = call == null ? null : call.computation();
    if (call != null && computation != null && call.takeMiss(new Place<>(entries, key))) {
      entries.store(key, resultOf(computation, value));
    } else {
      Stored stored = Stored.put(contentOf(value));
      entries.put(key, stored, computation == null ? null : computation.recording());
    }
  }

  private Result<Stored> resultOf(Computation computation, @Nullable Object value) {
    Object content = contentOf(value);
    BooleanSupplier hasGrown = computation.hasGrown();
    if (computation.dependencies() == null) {
      return notKept(content, computation.why());
    }
    // Spring's "unless" and a serializer both look at the value after the recording has ended.
    if (hasGrown != null && hasGrown.getAsBoolean()) {
      return notKept(content, "a lazy association was loaded after the method had returned");
    }
    // Nobody can load anything into bytes.
    Stored stored =
        new Stored(content, hasGrown != null && serialization != null ? () -> false : hasGrown);
    return new Result<>(stored, computation.dependencies());
  }

  private Result<Stored> notKept(@Nullable Object content, String why) {
    LOG.log(Level.DEBUG, "Cache ''{0}'' does not keep a result: {1}", name, why);
    return new Result<>(new Stored(content, null), null);
  }

  @Override
  public void evict(Object key) {
    entries.evict(key, false);
  }

  @Override
  public boolean evictIfPresent(Object key) {
    entries.evict(key, true);
    return false;
  }

  @Override
  public void clear() {
    entries.clear(false);
  }

  @Override
  public boolean invalidate() {
    entries.clear(true);
    return false;
  }

  /** Always a miss: a future's work is done on other threads, where its SQL cannot be traced. */
  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    noteAsynchronousUse();
    return null;
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    noteAsynchronousUse();
    return loader.get();
  }

  private void noteAsynchronousUse() {
    // Its result will arrive as if it were put.
    entries.keepNoPuts();
    // A cacheable caller may wait for it.
    Stm.taintAll();
    if (!usedAsynchronously.getAndSet(true)) {
      LOG.log(
          Level.WARNING,
          "Cache ''{0}'' keeps nothing for methods that return a future or a publisher, since it"
              + " cannot see what their results depend on",
          name);
    }
  }

  private @Nullable Object contentOf(@Nullable Object value) {
    if (serialization == null || value == null) {
      return value;
    }
    try {
      return serialization.serializeToByteArray(value);
    } catch (IOException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "Cache '%s' copies its values, but cannot serialize a %s"
              .formatted(name, value.getClass().getName()),
          e);
    }
  }

  private @Nullable Object valueOf(Stored stored) {
    if (stored.fromEntities()) {
      Entities.present().noteUse();
    }
    if (serialization == null || !(stored.content() instanceof byte[] bytes)) {
      return stored.content();
    }
    try {
      return serialization.deserializeFromByteArray(bytes);
    } catch (IOException e) {
      throw new IllegalStateException("Cache '" + name + "' cannot read back a value", e);
    }
  }
}
