package io.tandem;

import io.tandem.internal.Installation;
import io.tandem.internal.Settings;
import io.tandem.internal.Statistics;
import io.tandem.internal.feed.FeedOptions;
import io.tandem.sql.Effects;
import io.tandem.sql.Footprint;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;

/**
 * Puts databases in the same transactions as refs, collections and caches.
 *
 * <pre>{@code
 * try (Tandem tandem = Tandem.open(pool)) {
 *   DataSource db = tandem.dataSource();
 *   Atomic.run(tx -> {
 *     insertUser(db, 7L, "Ada");
 *     idByName.put("Ada", 7L);
 *   });
 * }
 * }</pre>
 *
 * <p>Everything done through it commits together or not at all, and is strictly serializable and
 * opaque, at any of the database's isolation levels. Writers that bypass it need a {@link
 * ChangeFeed}. It is thread-safe, and an application needs only one.
 */
public final class Tandem implements AutoCloseable {
  private final Installation installation;

  private Tandem(Installation installation) {
    this.installation = installation;
  }

  /**
   * Opens one database with the default settings. The pool stays the caller's to close.
   *
   * @throws IllegalStateException as {@link Builder#build} does
   */
  public static Tandem open(DataSource pool) {
    return builder().database("default", pool).build();
  }

  /** Starts a configuration. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Returns the guarded {@link DataSource} of the only database. Give it to whatever runs SQL. Its
   * connections start in auto-commit, and borrow from the pool only when they are first used.
   *
   * @throws IllegalStateException if there are several databases
   */
  public DataSource dataSource() {
    return dataSource(installation.onlyDatabase());
  }

  /**
   * Returns the guarded {@link DataSource} of one database.
   *
   * @throws IllegalArgumentException if no database has this name
   */
  public DataSource dataSource(String name) {
    return installation.dataSource(name);
  }

  /**
   * Creates a cache of about {@code maxEntries} entries at most. The loader must read through this
   * Tandem's data sources, on the calling thread, or the cache cannot know what it depends on.
   *
   * @throws IllegalArgumentException if a cache has this name already
   */
  public <K, V> TxCache<K, V> cache(String name, long maxEntries, TxCache.Loader<K, V> loader) {
    return cache(name, TxCache.Options.maxEntries(maxEntries), loader);
  }

  /** Like {@link #cache(String, long, TxCache.Loader)}, with expiry, weights or a bulk loader. */
  public <K, V> TxCache<K, V> cache(
      String name, TxCache.Options<K, V> options, TxCache.Loader<K, V> loader) {
    return installation.cache(Objects.requireNonNull(name, "name"), options, loader);
  }

  /** Explains what a statement on the only database reads and writes, without running it. */
  public Footprint footprint(String sql) throws SQLException {
    return footprint(installation.onlyDatabase(), sql);
  }

  /** Explains what a statement on one database reads and writes, without running it. */
  public Footprint footprint(String database, String sql) throws SQLException {
    return installation.database(database).describe(sql);
  }

  /**
   * Makes another XA resource part of this thread's transaction. Call it in each attempt, before
   * using the resource. A closed block that calls it cannot fail without failing the transaction.
   *
   * @param name as given to {@link Builder#xaResource}
   * @throws IllegalStateException outside a transaction
   * @throws io.tandem.stm.RolledBackException if the resource refuses to join
   */
  public void enlist(String name, XAResource resource) {
    installation.enlist(name, Objects.requireNonNull(resource, "resource"));
  }

  /** Returns the counts since this Tandem was built. */
  public Stats stats() {
    return installation.stats();
  }

  /**
   * Refuses new transactions, waits up to 30 seconds for those in flight, and ends every thread and
   * pool that this Tandem started. Its caches and data sources are then unusable.
   */
  @Override
  public void close() {
    installation.close();
  }

  /** Counts of the attempts that used a database. Those that use only memory are not counted. */
  public sealed interface Stats permits Statistics {
    /** Attempts that committed. */
    long commits();

    /** Attempts that were rolled back after a conflict. */
    long conflicts();

    /**
     * The same, by cause. The keys are always these:
     *
     * <ul>
     *   <li>{@code memory}: a ref or collection that the attempt had read was changed;
     *   <li>{@code rows}: so were rows that it had read, with SQL or through a cache;
     *   <li>{@code database}: the database ended it, for a deadlock or a serialization failure;
     *   <li>{@code waiting}: it could not wait any longer for another transaction;
     *   <li>{@code other}.
     * </ul>
     */
    Map<String, Long> conflictsByCause();

    /**
     * The 20 most frequent conflicts at most, with about how often each occurred, highest first.
     * Each names a ref, collection or table, and a statement, but no value. The wording may change.
     */
    Map<String, Long> hottestConflicts();

    /** Attempts that were rolled back for another reason. */
    long rollbacks();

    /** Transactions whose outcome is unknown at this moment. */
    long inDoubt();

    /** Statements whose footprint was wider than particular rows. */
    long widenedStatements();

    /**
     * The 20 most often widened statements at most, with about how often each was, highest first.
     * Literals are shown as {@code ?}. {@link Tandem#footprint} tells why one is wide.
     */
    Map<String, Long> mostWidened();

    /** The time that all {@link #commits} together took, not counting their blocks. */
    Duration commitTime();

    /** The counts of each cache, by its name. */
    Map<String, TxCache.Stats> caches();

    /**
     * How long ago the change feed was last known to have reported every commit, or empty if there
     * is none. A healthy feed stays well under its staleness bound.
     */
    Optional<Duration> feedLag();
  }

  /** Configures a {@link Tandem}. Not thread-safe. */
  public static final class Builder {
    private static final int DEFAULT_POOL_SIZE = 16;

    private final Settings settings = new Settings();

    private Builder() {}

    /**
     * Adds a database that commits in one phase and decides the outcome. That needs no log and no
     * server setting, but a transaction can use only one such database. The pool stays the caller's
     * to close.
     */
    public Builder database(String name, DataSource pool) {
      settings.databases.put(settings.claim(name), Objects.requireNonNull(pool, "pool"));
      return this;
    }

    /** {@link #xaDatabase(String, XADataSource, int)} with a pool of 16 connections. */
    public Builder xaDatabase(String name, XADataSource source) {
      return xaDatabase(name, source, DEFAULT_POOL_SIZE);
    }

    /**
     * Adds a database that takes part in two-phase commit, and pools its connections. The log
     * refers to it by name, so keep the name across restarts.
     */
    public Builder xaDatabase(String name, XADataSource source, int maxConnections) {
      if (maxConnections < 1) {
        throw new IllegalArgumentException(
            "maxConnections must be at least 1, but is " + maxConnections);
      }
      settings.xaDatabases.put(
          settings.claim(name),
          new Settings.XaDatabase(Objects.requireNonNull(source, "source"), maxConnections));
      return this;
    }

    /**
     * Names another kind of XA resource for {@link Tandem#enlist}.
     *
     * @param forRecovery gives a resource through which to finish what a failure left prepared; it
     *     is called for each try, and the caller keeps the job of closing what it opens
     */
    public Builder xaResource(String name, Callable<XAResource> forRecovery) {
      settings.resources.put(
          settings.claim(name), Objects.requireNonNull(forRecovery, "forRecovery"));
      return this;
    }

    /**
     * Sets the folder for two-phase commit's decisions. It must outlive the process, and belongs to
     * one Tandem at a time. Never copy it to a second running instance.
     */
    public Builder transactionLog(Path folder) {
      settings.log = Objects.requireNonNull(folder, "folder");
      return this;
    }

    /**
     * Makes refs, collections, caches and SQL join the thread's JTA transaction whenever it has
     * one, everywhere in this JVM, until this Tandem is closed. Such a transaction is never rerun,
     * and its log and recovery are the manager's. With no {@link #transactionLog}, Tandem's own
     * transactions commit through the manager too.
     */
    public Builder transactionManager(TransactionManager manager) {
      settings.manager = Objects.requireNonNull(manager, "manager");
      return this;
    }

    /** Chooses how SQL is kept serializable with memory. The default is {@link Guard#VALIDATE}. */
    public Builder guard(Guard guard) {
      settings.guard = Objects.requireNonNull(guard, "guard");
      return this;
    }

    /** {@link #changeFeed(String, ChangeFeed)} with the default options. */
    public Builder changeFeed(String name, String jdbcUrl) {
      return changeFeed(name, ChangeFeed.from(jdbcUrl));
    }

    /**
     * Follows what other JVMs and other clients commit, so that caches and validation cover them.
     * Every JVM that writes the database should have one.
     *
     * @param name that of the only database, which must be PostgreSQL
     */
    public Builder changeFeed(String name, ChangeFeed feed) {
      settings.feeds.put(
          Objects.requireNonNull(name, "name"), (FeedOptions) Objects.requireNonNull(feed, "feed"));
      return this;
    }

    /**
     * States what a trigger, function or procedure touches, in every database and schema.
     *
     * @param name with no schema, in any case; for a trigger, its own name or its function's
     */
    public Builder declare(String name, Effects effects) {
      settings.declarations.put(
          name.toLowerCase(Locale.ROOT), Objects.requireNonNull(effects, "effects"));
      return this;
    }

    /**
     * Sets how long a commit waits for a database's reply, and then again how long it tries to
     * learn the outcome before it throws {@link io.tandem.stm.OutcomeUnknownException}. It also
     * bounds each wait for a change feed. The default is 10 seconds.
     */
    public Builder commitTimeout(Duration timeout) {
      if (timeout.compareTo(Duration.ofMillis(1)) < 0
          || timeout.compareTo(Duration.ofDays(24)) > 0) {
        throw new IllegalArgumentException(
            "commitTimeout must be from 1 ms to 24 days, but is " + timeout);
      }
      settings.commitTimeout = timeout;
      return this;
    }

    /**
     * Connects to each database. With a transaction log, it also finishes what an earlier run left
     * prepared, so memory can be loaded as soon as this returns.
     *
     * @throws IllegalStateException if the settings do not fit together, a database is unreachable
     *     or unsuitable, or the log is in use; the message says what to do
     */
    public Tandem build() {
      return new Tandem(Installation.start(settings));
    }
  }
}
