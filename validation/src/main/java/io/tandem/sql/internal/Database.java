package io.tandem.sql.internal;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.Footprint;
import io.tandem.sql.Guard;
import io.tandem.sql.internal.catalog.Dialect;
import io.tandem.sql.internal.catalog.DriverTraits;
import io.tandem.sql.internal.catalog.Receipt;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.Shadows;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Shadow;
import io.tandem.stm.internal.Transaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** One database of a Tandem: its pool, its shadows, and what is known of it. Thread-safe. */
public final class Database {
  private static final int MAX_TEXT_BYTES = 4 << 20;

  public final String name;
  public final DataSource pool;
  public final Dialect dialect;

  /** Transactions whose connection was given up, and which may still be open and hold locks. */
  public final Set<Receipt> orphans = ConcurrentHashMap.newKeySet();

  /** Whether the pool's connections start in auto-commit. */
  public final boolean autoCommit;

  public final DriverTraits driver;

  final Environment environment;
  public final Shadows shadows;
  final LockGraph locks = new LockGraph();

  /** The role that locks rows under {@link Guard#FOR_SHARE}, if the pool's sessions can. */
  final Optional<String> locker;

  /** Each driver connection's isolation level. Asking costs a round trip. */
  final Cache<Connection, Integer> isolation =
      Caffeine.newBuilder().executor(Runnable::run).weakKeys().build();

  private final Cache<String, SqlText> texts =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_TEXT_BYTES)
          .<String, SqlText>weigher((sql, text) -> text.weight())
          .build();

  private final AtomicReference<Footprints> footprints;
  private final AtomicReference<@Nullable List<String>> firstPath = new AtomicReference<>();
  private volatile boolean sessionsDiffer;
  private volatile boolean droppedSharedResults;

  /** Set once, before any use, if other processes write the database too. */
  @Nullable Cluster cluster;

  /**
   * Connects once, to learn which database this is.
   *
   * @param hasFeed whether {@link #follow} comes next
   */
  public Database(String name, DataSource pool, Environment environment, boolean hasFeed)
      throws SQLException {
    this.name = name;
    this.pool = pool;
    this.environment = environment;
    try (Connection connection = pool.getConnection()) {
      autoCommit = connection.getAutoCommit();
      connection.setAutoCommit(true);
      dialect = Dialect.of(connection);
      driver =
          dialect.receiptColumns().isPresent()
              ? DriverTraits.ofPostgres(connection)
              : new DriverTraits(false, false);
      if (environment.coordinator.isTwoPhase()) {
        dialect.checkTwoPhase(connection);
      }
      locker = environment.guard == Guard.FOR_SHARE ? dialect.locker(connection) : Optional.empty();
      // A feed reports the commits of other Tandems, in this JVM as in any other.
      shadows =
          Shadows.open(
              hasFeed
                  ? new Object()
                  : dialect.getClass().getSimpleName() + ":" + connection.getCatalog());
      connection.setAutoCommit(autoCommit);
    }
    footprints = new AtomicReference<>(new Footprints(dialect, shadows, environment.declarations));
  }

  /** Called before each statement that is not alone. It may wait for the change feed. */
  public void admit(Attempt attempt, Kind kind) {
    if (cluster != null) {
      cluster.admit(attempt, kind == Kind.QUERY);
    }
  }

  public void follow(Feed feed) {
    cluster = new Cluster(this, feed);
  }

  /**
   * Reads a statement's text.
   *
   * @param reusable whether the same text is likely to come again; one with values in it is not
   */
  public SqlText text(String sql, boolean reusable) {
    SqlText text = reusable ? texts.getIfPresent(sql) : null;
    if (text == null) {
      text = SqlText.of(sql, dialect);
      if (reusable && sql.length() <= SqlText.MAX_LENGTH) {
        texts.put(sql, text);
      }
    }
    return text;
  }

  /** For the schema as it is once any change in flight has ended. */
  Footprints footprints(Attempt attempt) {
    Footprints known = Objects.requireNonNull(footprints.get());
    while (!known.isCurrent()) {
      Observation.awaitQuiet(attempt, List.of(shadows.schema));
      if (known.version() != shadows.schema.stamp()) {
        footprints.compareAndSet(known, new Footprints(dialect, shadows, environment.declarations));
      }
      known = Objects.requireNonNull(footprints.get());
    }
    return known;
  }

  public Footprint describe(String sql) throws SQLException {
    return Atomic.call(
        tx -> {
          Attempt attempt = Objects.requireNonNull(Attempt.current());
          Branch branch = Enlistment.branch(attempt, this, null, Lease.DEFAULT_LEVEL);
          return Execution.footprintsFor(attempt, branch).describe(text(sql, false), branch);
        });
  }

  /** What every writer of this database writes. */
  public Shadow anyWrite() {
    return shadows.anyWrite;
  }

  void noteSearchPath(List<String> path) {
    if (!firstPath.compareAndSet(null, path) && !path.equals(firstPath.get())) {
      noteSessionChange();
    }
  }

  /**
   * From now on no result that a setting could affect is cached, and those that were are dropped.
   */
  public void noteSessionChange() {
    sessionsDiffer = true;
    // A second caller must not go on while the first is still dropping them.
    if (!droppedSharedResults) {
      Transaction.executeApart(
          TxOptions.defaults(),
          tx -> {
            Observation.write(Objects.requireNonNull(Attempt.current()), Set.of(shadows.settings));
            return true;
          });
      droppedSharedResults = true;
    }
  }

  boolean sessionsDiffer() {
    return sessionsDiffer;
  }

  public void close() {
    shadows.close();
  }
}
