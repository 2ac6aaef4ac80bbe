package io.tandem.spring.internal;

import io.tandem.sql.Guard;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The {@code tandem.*} properties. An IDE shows these descriptions, so they are plain text.
 *
 * @param enabled Whether to use Tandem at all.
 * @param dataSource Name of the DataSource bean to guard. By default, the only or the primary one.
 * @param guard How SQL is kept serializable with memory.
 * @param attempts Most times that a transactional method runs if it conflicts. 1 means no reruns.
 * @param commitTimeout How long a commit waits for the database, and then for its outcome.
 * @param cache Settings for every cache.
 * @param caches Settings for single caches, by name, which override those for every cache.
 * @param changeFeed How to follow what other JVMs and clients write.
 */
@ConfigurationProperties("tandem")
public record TandemProperties(
    @DefaultValue("true") boolean enabled,
    @Nullable String dataSource,
    @DefaultValue("validate") Guard guard,
    @DefaultValue("1") int attempts,
    @DefaultValue("10s") Duration commitTimeout,
    @DefaultValue Caching cache,
    @DefaultValue Map<String, OneCache> caches,
    @DefaultValue Feed changeFeed) {

  public TandemProperties {
    if (attempts < 1) {
      throw new IllegalArgumentException("tandem.attempts must be at least 1, but is " + attempts);
    }
  }

  /**
   * Settings for caches.
   *
   * @param maxEntries About how many entries a cache keeps.
   * @param expireAfter How long an entry lasts at most. Needed only for changes that Tandem cannot
   *     see.
   * @param copyValues Whether to store values serialized, so that callers may change their copies.
   */
  public record Caching(
      @DefaultValue("10000") long maxEntries,
      @Nullable Duration expireAfter,
      @DefaultValue("false") boolean copyValues) {
    public Caching {
      if (maxEntries < 0 || (expireAfter != null && expireAfter.compareTo(Duration.ZERO) <= 0)) {
        throw new IllegalArgumentException(
            "A cache needs max-entries of 0 or more and a positive expire-after, but has %d and %s"
                .formatted(maxEntries, expireAfter));
      }
    }
  }

  /** Like {@link Caching}, with null for each setting that is left as it is. */
  public record OneCache(
      @Nullable Long maxEntries, @Nullable Duration expireAfter, @Nullable Boolean copyValues) {}

  /**
   * Settings for the change feed.
   *
   * @param enabled Whether to follow other writers. By default, only if a URL is given here.
   * @param url JDBC URL of the PostgreSQL server itself, not of a pooler. By default, the pool's.
   * @param username Role for the feed, which needs REPLICATION. By default, the URL's or the
   *     pool's.
   * @param password Password of that role.
   * @param maxStaleness How far a cache hit may be behind the database.
   * @param alwaysCurrent Whether every cache hit waits for all earlier commits, at one round trip.
   */
  public record Feed(
      @Nullable Boolean enabled,
      @Nullable String url,
      @Nullable String username,
      @Nullable String password,
      @DefaultValue("1s") Duration maxStaleness,
      @DefaultValue("false") boolean alwaysCurrent) {
    /** The URL may hold a password too. */
    @Override
    public String toString() {
      return "Feed[enabled=" + enabled + "]";
    }
  }

  public Caching cache(String name) {
    OneCache own = caches.getOrDefault(name, new OneCache(null, null, null));
    return new Caching(
        own.maxEntries != null ? own.maxEntries : cache.maxEntries,
        own.expireAfter != null ? own.expireAfter : cache.expireAfter,
        own.copyValues != null ? own.copyValues : cache.copyValues);
  }
}
