package io.tandem.internal;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.internal.feed.FeedOptions;
import io.tandem.internal.feed.Follower;
import io.tandem.sql.TxCache;
import io.tandem.sql.internal.cache.CacheOptions;
import io.tandem.sql.internal.cache.ValidatedCache;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.jdbc.GuardedDataSource;
import io.tandem.sql.internal.pool.Pool;
import io.tandem.sql.internal.transaction.Admission;
import io.tandem.sql.internal.transaction.Coordinator;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.sql.internal.transaction.Environment;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.entry.Stm;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** The parts of a running Tandem, started in order and stopped in reverse. */
public final class Installation {
  private final Deque<Runnable> stops = new ArrayDeque<>();
  private final Map<String, Database> databases = new LinkedHashMap<>();
  private final Map<String, DataSource> dataSources = new HashMap<>();
  private final Map<String, ValidatedCache<?, ?>> caches = new ConcurrentHashMap<>();
  private final Set<String> resourceNames;
  private final Settler settler;
  private final Diagnostics diagnostics = new Diagnostics();
  private final Environment environment;
  private final AtomicBoolean closed = new AtomicBoolean();
  private @Nullable Follower follower;

  private Installation(Settings settings) {
    resourceNames = Set.copyOf(settings.resources.keySet());
    Map<String, Endpoint> endpoints = new LinkedHashMap<>();
    settings.xaDatabases.forEach(
        (name, xa) -> endpoints.put(name, new Endpoint.OfDatabase(xa.source())));
    settings.resources.forEach(
        (name, source) -> endpoints.put(name, new Endpoint.OfResource(source)));
    settler = new Settler(settings.commitTimeout, endpoints);
    try {
      Recovery recovery =
          settings.log == null ? null : new Recovery(openLog(settings.log), endpoints, settler);
      Coordinator coordinator =
          recovery != null
              ? new TwoPhaseCoordinator(recovery, settler)
              : settings.manager != null
                  ? new JtaCoordinator(settings.manager, settler)
                  : new OnePhaseCoordinator(settler);
      environment =
          new Environment(
              coordinator, Map.copyOf(settings.declarations), new Admission(), diagnostics);
      settings.databases.forEach((name, pool) -> connect(name, pool, settings));
      settings.xaDatabases.forEach((name, xa) -> connect(name, openPool(name, xa), settings));
      if (recovery != null) {
        recovery.start();
      }
      // After recovery: a replication slot cannot be made while a branch stays prepared.
      settings.feeds.forEach((name, options) -> follow(name, options, settings.commitTimeout));
      if (settings.manager != null) {
        JtaSource source = new JtaSource(settings.manager, environment, settler);
        Stm.addSource(source);
        stops.push(() -> Stm.removeSource(source));
      }
    } catch (RuntimeException | Error e) {
      stop();
      throw e;
    }
  }

  public static Installation start(Settings settings) {
    settings.check();
    return new Installation(settings);
  }

  private DecisionLog openLog(Path folder) {
    DecisionLog log = DecisionLog.open(folder);
    stops.push(log::close);
    return log;
  }

  private DataSource openPool(String name, Settings.XaDatabase database) {
    try {
      HikariDataSource pool = XaConnections.pool(name, database);
      stops.push(pool::close);
      return pool;
    } catch (RuntimeException e) {
      throw unusable(name, e.getCause() instanceof SQLException cause ? cause : e);
    }
  }

  private void connect(String name, DataSource source, Settings settings) {
    try {
      Pool pool = new Pool(name, source, environment.coordinator().isTwoPhase());
      Database database = new Database(pool, environment, settings.feeds.containsKey(name));
      stops.push(database::close);
      databases.put(name, database);
      dataSources.put(name, new GuardedDataSource(database, settings.guard));
    } catch (SQLException e) {
      throw unusable(name, e);
    }
  }

  private void follow(String name, FeedOptions options, Duration timeout) {
    try {
      follower = Follower.start(database(name), options, timeout);
      stops.push(follower::close);
    } catch (SQLException e) {
      throw new IllegalStateException(
          "Cannot follow the changes of database '" + name + "': " + e.getMessage(), e);
    }
  }

  private static IllegalStateException unusable(String name, Exception cause) {
    return new IllegalStateException(
        "Cannot use database '" + name + "': " + cause.getMessage(), cause);
  }

  public String onlyDatabase() {
    if (databases.size() != 1) {
      throw new IllegalStateException("Name one of the databases " + databases.keySet());
    }
    return databases.keySet().iterator().next();
  }

  public Database database(String name) {
    return named(databases, name);
  }

  public DataSource dataSource(String name) {
    return named(dataSources, name);
  }

  private <T> T named(Map<String, T> all, String name) {
    T found = all.get(name);
    if (found == null) {
      throw new IllegalArgumentException(
          "There is no database '" + name + "', only " + databases.keySet());
    }
    return found;
  }

  public <K, V> TxCache<K, V> cache(
      String name, TxCache.Options<K, V> options, TxCache.Loader<K, V> loader) {
    if (closed.get()) {
      throw new IllegalStateException("This Tandem is closed");
    }
    ValidatedCache<K, V> cache = new ValidatedCache<>(name, (CacheOptions<K, V>) options, loader);
    if (caches.putIfAbsent(name, cache) != null) {
      throw new IllegalArgumentException("There is a cache named '" + name + "' already");
    }
    return cache;
  }

  public void enlist(String name, XAResource resource) {
    if (!resourceNames.contains(name)) {
      throw new IllegalArgumentException(
          "Resource '"
              + name
              + "' could not be recovered after a crash. Name it with xaResource(...).");
    }
    Attempt attempt = Stm.current();
    if (attempt == null) {
      throw new IllegalStateException("A resource can be enlisted only inside a transaction");
    }
    attempt.checkWritable();
    try {
      if (!(Enlistment.of(attempt, environment).coordination() instanceof TwoPhaseCommit commit)) {
        throw new IllegalStateException("In a JTA transaction, enlist resources with its manager");
      }
      commit.enlist(name, resource);
    } catch (SQLException | XAException e) {
      throw attempt.fail(new RolledBackException("Resource '" + name + "' could not join", e));
    }
  }

  public Statistics stats() {
    Map<String, TxCache.Stats> cacheStats = new TreeMap<>();
    caches.forEach((name, cache) -> cacheStats.put(name, cache.stats()));
    return new Statistics(
        diagnostics.commits.sum(),
        diagnostics.conflicts.sum(),
        diagnostics.rollbacks.sum(),
        settler.inDoubt.get(),
        diagnostics.widenedStatements.sum(),
        diagnostics.conflictsByCause(),
        diagnostics.hottestConflicts(),
        diagnostics.mostWidened(),
        diagnostics.commitTime(),
        Collections.unmodifiableMap(cacheStats),
        Optional.ofNullable(follower).map(Follower::lag));
  }

  public void close() {
    if (!closed.getAndSet(true)) {
      environment.admission().close();
      caches.values().forEach(ValidatedCache::close);
      stop();
    }
  }

  private void stop() {
    settler.close();
    stops.forEach(Runnable::run);
  }
}
