package io.tandem.sql.internal.transaction;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.tandem.sql.Footprint;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.SampledLookup;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.pool.Pool;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.entry.Stm;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** One database of a Tandem: its pool, its shadows, and what is known of it. Thread-safe. */
public final class Database {
  private static final int MAX_TEXT_BYTES = 4 << 20;

  private final Pool pool;
  private final Environment environment;
  private final Shadows shadows;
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

  private Peers peers = new SingleJvm();

  /** With a change feed, {@link #share} comes next. */
  public Database(Pool pool, Environment environment, boolean hasFeed) {
    this.pool = pool;
    this.environment = environment;
    // A feed reports the commits of other Tandems, in this JVM as in any other.
    shadows = Shadows.open(hasFeed ? new Object() : pool.catalog());
    footprints = new AtomicReference<>(newFootprints());
  }

  /** Called once, before any use, if other processes write the database too. */
  public void share(Peers others) {
    peers = others;
  }

  public Peers peers() {
    return peers;
  }

  public Pool pool() {
    return pool;
  }

  public String name() {
    return pool.name();
  }

  public Dialect dialect() {
    return pool.dialect();
  }

  public Shadows shadows() {
    return shadows;
  }

  Environment environment() {
    return environment;
  }

  public Lease borrow() throws SQLException {
    environment.admission().checkOpen();
    try {
      return pool.borrow();
    } catch (SQLException | RuntimeException e) {
      // A loader may catch this and make up a value, which would depend on nothing.
      Stm.taintAll();
      throw e;
    }
  }

  private Footprints newFootprints() {
    return new Footprints(dialect(), shadows, environment.declarations());
  }

  /**
   * Reads a statement's text.
   *
   * @param reusable whether the same text is likely to come again; one with values in it is not
   */
  public SqlText text(String sql, boolean reusable) {

    SqlText text = reusable ? SampledLookup.get(texts, sql) : null;
    if (text == null) {
      text = SqlText.of(sql, dialect());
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
      attempt.awaitQuiet(List.of(shadows.schema));
      if (known.version() != shadows.schema.stamp()) {
        footprints.compareAndSet(known, newFootprints());
      }
      known = Objects.requireNonNull(footprints.get());
    }
    return known;
  }

  public Footprint describe(String sql) throws SQLException {
    return Atomic.call(
        tx -> {
          Attempt attempt = Objects.requireNonNull(Stm.current());
          Branch branch = Enlistment.branch(attempt, this, null, Lease.DEFAULT_LEVEL);
          return branch.footprints().describe(text(sql, false), branch);
        });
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
      Stm.executeApart(
          TxOptions.defaults(),
          tx -> {
            Objects.requireNonNull(Stm.current()).write(Set.of(shadows.settings));
            return true;
          });
      droppedSharedResults = true;
    }
  }

  public boolean sessionsDiffer() {
    return sessionsDiffer;
  }

  public void close() {
    shadows.close();
  }
}
