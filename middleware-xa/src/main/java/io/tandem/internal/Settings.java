package io.tandem.internal;

import io.tandem.internal.feed.FeedOptions;
import io.tandem.sql.Effects;
import io.tandem.sql.Guard;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** What a builder has been told. */
public final class Settings {
  public final Map<String, DataSource> databases = new LinkedHashMap<>();
  public final Map<String, XaDatabase> xaDatabases = new LinkedHashMap<>();
  public final Map<String, Callable<XAResource>> resources = new LinkedHashMap<>();
  public final Map<String, Effects> declarations = new HashMap<>();
  public final Map<String, FeedOptions> feeds = new HashMap<>();
  public @Nullable Path log;
  public @Nullable TransactionManager manager;
  public Guard guard = Guard.VALIDATE;
  public Duration commitTimeout = Duration.ofSeconds(10);

  /** A database for two-phase commit. */
  public record XaDatabase(XADataSource source, int maxConnections) {}

  public Settings() {}

  /** Returns a name that no database or resource has yet. */
  public String claim(String name) {
    if (name.isBlank()) {
      throw new IllegalArgumentException("A database or resource needs a name");
    }
    if (databases.containsKey(name)
        || xaDatabases.containsKey(name)
        || resources.containsKey(name)) {
      throw new IllegalArgumentException("The name '" + name + "' is given twice");
    }
    return name;
  }

  boolean isTwoPhase() {
    return !xaDatabases.isEmpty() || !resources.isEmpty() || manager != null;
  }

  void check() {
    require(
        !databases.isEmpty() || isTwoPhase(),
        "There is no database. Call database(...) or xaDatabase(...).");
    require(
        databases.isEmpty() || !isTwoPhase(),
        "A database(...) commits in one phase, and cannot be atomic with an xaDatabase(...), an"
            + " xaResource(...) or a JTA transaction. Register every database with xaDatabase(...).");
    require(
        log != null || !isTwoPhase() || (manager != null && resources.isEmpty()),
        "Two-phase commit needs a folder for its decisions. Call transactionLog(...).");
    require(
        log == null || isTwoPhase(),
        "One-phase commit keeps no log. Remove transactionLog(...), or use xaDatabase(...).");
    feeds.keySet().forEach(this::checkFeed);
  }

  private void checkFeed(String name) {
    require(
        databases.containsKey(name) || xaDatabases.containsKey(name),
        "changeFeed(...) names '" + name + "', which is no database.");
    require(
        databases.size() + xaDatabases.size() == 1 && resources.isEmpty() && manager == null,
        "A change feed orders the commits of one database. It cannot be combined with a second"
            + " database, an xaResource(...) or a transactionManager(...).");
    require(guard != Guard.NONE, "Guard.NONE validates nothing, so it cannot use a change feed.");
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalStateException(problem);
    }
  }
}
