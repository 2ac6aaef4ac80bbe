package io.tandem.sql.internal.diagnostics;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Conflict;
import io.tandem.stm.internal.bridge.Conflict.Cause;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/** What one Tandem's conflicts were about, what was widened, and how long commits took. */
public final class Diagnostics {
  public static final System.Logger LOG = System.getLogger("io.tandem");

  private static final long WATCH_AFTER_CONFLICT = TimeUnit.MINUTES.toNanos(10);

  public final LongAdder commits = new LongAdder();
  public final LongAdder conflicts = new LongAdder();
  public final LongAdder rollbacks = new LongAdder();
  public final LongAdder widenedStatements = new LongAdder();

  private final Ranking widenings = new Ranking();

  private final Ranking hottest = new Ranking();
  private final Map<Cause, Long> byCause = new ConcurrentHashMap<>();
  private final LongAdder commitNanos = new LongAdder();
  private volatile long lastConflict;
  private volatile boolean watching;

  public Diagnostics() {}

  /** Whether conflicts are recent enough for each attempt to keep a {@link ReadTrail}. */
  public boolean isWatching() {
    return watching;
  }

  public void noteWidened(BoundFootprint footprint, SqlText text) {
    widenedStatements.increment();
    widenings.count(footprint.show(text));
  }

  public void noteRollback(Attempt attempt) {
    Conflict conflict = attempt.describeConflict();
    (conflict != null ? conflicts : rollbacks).increment();
    if (conflict != null) {
      lastConflict = System.nanoTime();
      watching = true;
      byCause.merge(conflict.cause(), 1L, Long::sum);
      String description = conflict.description();
      hottest.count(description);
      LOG.log(System.Logger.Level.DEBUG, "An attempt conflicted: {0}", description);
    }
  }

  /** Takes when the commit began, or 0 if no database had a transaction to commit. */
  public void noteCommit(long startedAt) {
    commits.increment();
    if (startedAt == 0) {
      return;
    }
    long now = System.nanoTime();
    commitNanos.add(now - startedAt);
    if (watching && now - lastConflict > WATCH_AFTER_CONFLICT) {
      watching = false;
    }
  }

  public Map<String, Long> conflictsByCause() {
    Map<String, Long> counts = new LinkedHashMap<>();
    for (Cause cause : Cause.values()) {
      counts.put(cause.tag(), byCause.getOrDefault(cause, 0L));
    }
    return Collections.unmodifiableMap(counts);
  }

  public Map<String, Long> hottestConflicts() {
    return hottest.top();
  }

  public Map<String, Long> mostWidened() {
    return widenings.top();
  }

  public Duration commitTime() {
    return Duration.ofNanos(commitNanos.sum());
  }
}
