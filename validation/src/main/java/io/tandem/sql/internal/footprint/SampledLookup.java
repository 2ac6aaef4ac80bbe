package io.tandem.sql.internal.footprint;

import com.github.benmanes.caffeine.cache.Cache;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Caffeine's note of a use costs more than the lookup, and a sample is enough to choose what to
 * evict.
 */
public final class SampledLookup {
  private static final int ONE_IN = 16;

  private SampledLookup() {}

  public static <K, V> @Nullable V get(Cache<K, V> cache, K key) {
    return ThreadLocalRandom.current().nextInt(ONE_IN) == 0
        ? cache.getIfPresent(key)
        : cache.policy().getIfPresentQuietly(key);
  }
}
