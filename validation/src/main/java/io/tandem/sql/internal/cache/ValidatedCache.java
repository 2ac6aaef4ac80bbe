package io.tandem.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Dependencies.Result;
import io.tandem.stm.internal.bridge.Labels;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.Stm;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Entries in Caffeine, each checked against its dependencies when it is used. Nothing is ever
 * evicted for correctness, so Caffeine may drop or keep what it likes.
 */
public final class ValidatedCache<K, V> implements TxCache<K, V> {
  private static final int KEY_SHADOWS = 1024;

  /** While the cache has room, Caffeine hears of one lookup in this many. */
  private static final int SAMPLING = 8;

  private final String name;
  private final Loader<K, V> loader;
  private final @Nullable BulkLoader<K, V> bulkLoader;
  final Cache<K, Entry<V>> entries;
  private final Policy<K, Entry<V>> policy;
  final SharedLoads<K, V> sharedLoads = new SharedLoads<>();
  private final Sweeper<K, V> sweeper = new Sweeper<>();

  /** What {@link #invalidate} writes, so that loads in flight and other caches notice it too. */
  final Shadow[] keyShadows = new Shadow[KEY_SHADOWS];

  final LongAdder hits = new LongAdder();
  final LongAdder misses = new LongAdder();
  final LongAdder loads = new LongAdder();
  volatile boolean closed;

  public ValidatedCache(String name, CacheOptions<K, V> options, Loader<K, V> loader) {
    this.name = name;
    this.loader = Objects.requireNonNull(loader, "loader");
    bulkLoader = options.bulk();
    Arrays.setAll(keyShadows, i -> Stm.newShadow());
    Labels.give(List.of(keyShadows), "an invalidated entry of " + this);
    Caffeine<Object, Object> builder =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .evictionListener(
                (key, entry, cause) -> {
                  if (cause == RemovalCause.SIZE) {
                    sweeper.noteEviction();
                  }
                });
    if (options.expiry() != null) {
      builder.expireAfterWrite(options.expiry());
    }
    ToIntBiFunction<? super K, ? super V> weigher = options.weigher();
    entries =
        weigher == null
            ? builder.maximumSize(options.bound()).build()
            : builder
                .maximumWeight(options.bound())
                .<K, Entry<V>>weigher(
                    (key, entry) -> entry.value == null ? 1 : weigher.applyAsInt(key, entry.value))
                .build();
    policy = entries.policy();
  }

  @Override
  public @Nullable V get(K key) {
    Attempt attempt = Stm.current();
    if (attempt == null && Stm.isRecording()) {
      return Atomic.call(tx -> Optional.ofNullable(get(key))).orElse(null);
    }
    Entry<V> entry = validEntry(key, attempt);
    if (entry != null) {
      hits.increment();
      return entry.value;
    }
    misses.increment();
    return sharedLoads.load(key, attempt, () -> loadUnlessPresent(key, attempt)).value;
  }

  private @Nullable Entry<V> validEntry(K key, @Nullable Attempt attempt) {
    // Caffeine's note of a use costs more than the lookup, and serves only to choose what to evict.
    boolean noted = sweeper.isShortOfRoom() || ThreadLocalRandom.current().nextInt(SAMPLING) == 0;
    Entry<V> entry = noted ? entries.getIfPresent(key) : policy.getIfPresentQuietly(key);
    return entry != null && entry.isValidFor(attempt) ? entry : null;
  }

  /** Another thread's load may have ended since the miss. */
  private Entry<V> loadUnlessPresent(K key, @Nullable Attempt attempt) {
    Entry<V> present = validEntry(key, attempt);
    if (present != null) {
      return present;
    }
    return inTransaction(
        current -> {
          Result<V> loaded =
              load(current, new Loading(this, key, Set.of(shadowOf(key))), () -> loader.load(key));
          return store(key, new Entry<>(loaded.value(), loaded.dependencies()));
        });
  }

  private <T extends @Nullable Object> Result<T> load(
      Attempt attempt, Loading loading, Callable<T> computation) {
    if (closed) {
      throw new IllegalStateException(this + " belongs to a Tandem that is closed");
    }
    loads.increment();
    return loading.run(attempt, computation);
  }

  Entry<V> store(K key, Entry<V> entry) {
    if (entry.dependencies != null) {
      entries.asMap().merge(key, entry, Entry::orNewer);
      sweeper.step(entries.asMap());
    }
    return entry;
  }

  @Override
  public Map<K, V> getAll(Iterable<? extends K> keys) {
    Set<K> wanted = new LinkedHashSet<>();
    keys.forEach(wanted::add);
    return inTransaction(
        attempt -> {
          Map<K, @Nullable V> found = new LinkedHashMap<>();
          if (bulkLoader == null) {
            wanted.forEach(key -> found.put(key, get(key)));
          } else {
            getInBulk(attempt, bulkLoader, wanted, found);
          }
          found.values().removeIf(Objects::isNull);
          return Collections.unmodifiableMap(found);
        });
  }

  private void getInBulk(
      Attempt attempt, BulkLoader<K, V> bulk, Set<K> keys, Map<K, @Nullable V> into) {
    Set<K> missing = new LinkedHashSet<>();
    Set<Shadow> shadows = new HashSet<>();
    for (K key : keys) {
      Entry<V> entry = validEntry(key, attempt);
      into.put(key, entry == null ? null : entry.value);
      if (entry == null) {
        missing.add(key);
        shadows.add(shadowOf(key));
      }
    }
    hits.add(keys.size() - missing.size());
    misses.add(missing.size());
    if (missing.isEmpty()) {
      return;
    }
    Result<Map<K, V>> loaded =
        load(
            attempt,
            new Loading(this, null, shadows),
            () -> bulk.load(Collections.unmodifiableSet(missing)));
    for (K key : missing) {
      into.put(key, store(key, new Entry<>(loaded.value().get(key), loaded.dependencies())).value);
    }
  }

  @Override
  public void invalidate(K key) {
    write(Set.of(shadowOf(key)), () -> entries.invalidate(key));
  }

  @Override
  public void invalidateAll() {
    write(Set.of(keyShadows), entries::invalidateAll);
  }

  private void write(Set<Shadow> shadows, Runnable freeMemory) {
    inTransaction(
        attempt -> {
          attempt.checkWritable();
          attempt.write(shadows);
          attempt.handle().onCommit(freeMemory::run);
          return true;
        });
  }

  Shadow shadowOf(K key) {
    return keyShadows[
        (key.hashCode() * 0x9E3779B9) >>> Integer.numberOfLeadingZeros(KEY_SHADOWS - 1)];
  }

  static <T> T inTransaction(Function<Attempt, T> work) {
    Attempt attempt = Stm.current();
    return attempt != null ? work.apply(attempt) : Atomic.call(tx -> inTransaction(work));
  }

  @Override
  public Stats stats() {
    return new CacheStats(hits.sum(), misses.sum(), loads.sum(), entries.estimatedSize());
  }

  /** Nothing will tell the entries of changes any more. */
  public void close() {
    closed = true;
    entries.invalidateAll();
  }

  @Override
  public String toString() {
    return "TxCache '" + name + "'";
  }
}
