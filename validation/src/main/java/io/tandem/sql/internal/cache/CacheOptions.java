package io.tandem.sql.internal.cache;

import io.tandem.sql.TxCache;
import io.tandem.sql.TxCache.BulkLoader;
import java.time.Duration;
import java.util.Objects;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A cache's settings.
 *
 * @param bound in entries, or in weight if there is a weigher
 */
public record CacheOptions<K, V>(
    long bound,
    @Nullable ToIntBiFunction<? super K, ? super V> weigher,
    @Nullable Duration expiry,
    @Nullable BulkLoader<K, V> bulk)
    implements TxCache.Options<K, V> {

  public CacheOptions {
    if (bound < 0) {
      throw new IllegalArgumentException("A cache's bound must not be negative, but is " + bound);
    }
    if (expiry != null && (expiry.isNegative() || expiry.isZero())) {
      throw new IllegalArgumentException("A cache's expiry must be positive, but is " + expiry);
    }
  }

  @Override
  public TxCache.Options<K, V> expireAfter(Duration duration) {
    return new CacheOptions<>(bound, weigher, Objects.requireNonNull(duration, "duration"), bulk);
  }

  @Override
  public TxCache.Options<K, V> bulkLoader(BulkLoader<K, V> loader) {
    return new CacheOptions<>(bound, weigher, expiry, Objects.requireNonNull(loader, "loader"));
  }
}
