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
import java.util.Map;
import javax.sql.DataSource;

/**
 * What the server says of itself.
 *
 * @param pool the pool itself, so that a health check is not counted as a commit
 */
record StatusRoutes(DataSource pool, Tandem tandem, ArticleRepository repository) {
  private static final int HEALTH_SECONDS = 5;

  record Statistics(long commits, long reruns, long rollbacks, long cacheHits, long cacheMisses) {}

  void addTo(RoutesConfig routes) {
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
    request.json(Map.of("status", "up"));
  }

  private boolean databaseAnswers() {
    try (Connection connection = pool.getConnection()) {
      return connection.isValid(HEALTH_SECONDS);
    } catch (SQLException e) {
      return false;
    }
  }
}
