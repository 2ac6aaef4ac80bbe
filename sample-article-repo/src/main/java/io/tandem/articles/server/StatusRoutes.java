package io.tandem.articles.server;

import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.ServiceUnavailableResponse;
import io.tandem.Tandem;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Comparison;
import io.tandem.sql.TxCache;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import javax.sql.DataSource;

/**
 * What the server says of itself.
 *
 * @param pool the pool itself, so that a health check is not counted as a commit
 */
record StatusRoutes(DataSource pool, Tandem tandem, ArticleRepository repository) {
  static final Duration STALENESS = Duration.ofSeconds(1);

  private static final int HEALTH_SECONDS = 5;

  record Statistics(long commits, long reruns, long rollbacks, long cacheHits, long cacheMisses) {}

  void addTo(RoutesConfig routes) {
    routes.before("/api/articles", request -> checkFeed());
    routes.get("/api/statistics", request -> request.json(statistics()));
    routes.get("/api/health", this::health);
    routes.get("/api/comparison", request -> request.json(Comparison.of(repository)));
  }

  private Statistics statistics() {
    Tandem.Stats attempts = tandem.stats();
    TxCache.Stats cache = repository.cacheStats();
    return new Statistics(
        attempts.commits(),
        attempts.conflicts(),
        attempts.rollbacks(),
        cache.hits(),
        cache.misses());
  }

  private void health(Context request) {
    if (!databaseAnswers()) {
      throw new ServiceUnavailableResponse(ErrorReplies.NO_DATABASE);
    }
    checkFeed();
    request.json(Map.of("status", "up"));
  }

  /** The cache steps aside by itself when the feed is late. The indexes cannot. */
  private void checkFeed() {
    if (tandem.stats().feedLag().orElse(Duration.ZERO).compareTo(STALENESS) > 0) {
      throw new ServiceUnavailableResponse(ErrorReplies.BEHIND);
    }
  }

  private boolean databaseAnswers() {
    try (Connection connection = pool.getConnection()) {
      return connection.isValid(HEALTH_SECONDS);
    } catch (SQLException e) {
      return false;
    }
  }
}
