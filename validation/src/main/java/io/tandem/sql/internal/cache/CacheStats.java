package io.tandem.sql.internal.cache;

import io.tandem.sql.TxCache;

/** A cache's counts at one moment. */
public record CacheStats(long hits, long misses, long loads, long estimatedSize)
    implements TxCache.Stats {}
