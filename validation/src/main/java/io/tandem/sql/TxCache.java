package io.tandem.sql;

import io.tandem.sql.internal.cache.CacheOptions;
import io.tandem.sql.internal.cache.CacheStats;
import io.tandem.sql.internal.cache.ValidatedCache;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A bounded cache that is never stale and needs no eviction code.
 *
 * <p>An entry remembers the SQL, refs, collections and other caches that its loader read. A hit
 * checks them and counts them as read, so that calling {@link #get} is the same as calling the
 * loader, only faster. A transaction sees its own writes, and nobody else sees them before it
 * commits. Keys and values must be immutable.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public sealed interface TxCache<K, V> permits ValidatedCache {
  /**
   * Returns what the loader would return now. Null, for an absence, is cached like any value.
   *
   * @throws java.util.concurrent.CompletionException if the loader threw a checked exception, which
   *     is its cause; unchecked ones pass through
   */
  @Nullable V get(K key);

  /**
   * Returns the keys that have a value, in the order given, all from one consistent state. The
   * misses go to the bulk loader in one call, if there is one.
   */
  Map<K, V> getAll(Iterable<? extends K> keys);

  /**
   * Drops a key's entry, and the entries of other caches that were built from it. It is needed only
   * for changes that Tandem cannot see. Inside a transaction it takes effect like a write.
   */
  void invalidate(K key);

  /** Like {@link #invalidate}, for every key. */
  void invalidateAll();

  /** Returns the counts since the cache was created. */
  Stats stats();

  /** Computes a value. It may only read, and may run more than once. */
  @FunctionalInterface
  interface Loader<K, V> {
    /** Returns the key's value, or null if it has none. */
    @Nullable V load(K key) throws Exception;
  }

  /** Computes several values at once. It may only read, and may run more than once. */
  @FunctionalInterface
  interface BulkLoader<K, V> {
    /** Returns the keys that have a value. The entries of one call are invalidated together. */
    Map<K, V> load(Set<K> keys) throws Exception;
  }

  /** A cache's bound and its other settings. Immutable: each setting returns a copy. */
  sealed interface Options<K, V> permits CacheOptions {
    /** Keeps about this many entries at most. */
    static <K, V> Options<K, V> maxEntries(long maxEntries) {
      return new CacheOptions<>(maxEntries, null, null, null);
    }

    /** Keeps entries up to about this total weight. An absence weighs 1. */
    static <K, V> Options<K, V> maxWeight(
        long maxWeight, ToIntBiFunction<? super K, ? super V> weigher) {
      return new CacheOptions<>(maxWeight, Objects.requireNonNull(weigher, "weigher"), null, null);
    }

    /** Drops an entry this long after it was loaded, which bounds what unseen changes can do. */
    Options<K, V> expireAfter(Duration duration);

    /** Loads the misses of {@link TxCache#getAll} together. */
    Options<K, V> bulkLoader(BulkLoader<K, V> loader);
  }

  /** A cache's counts at one moment. */
  sealed interface Stats permits CacheStats {
    /** Lookups that a valid entry answered at once. */
    long hits();

    /** Lookups that had to load, or to wait for another's load. */
    long misses();

    /** Calls of the loader or the bulk loader. */
    long loads();

    /** About how many entries are held, stale ones included. */
    long estimatedSize();
  }
}
