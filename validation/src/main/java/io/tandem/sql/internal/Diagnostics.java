package io.tandem.sql.internal;

import io.tandem.sql.internal.footprint.Ranking;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Conflict;
import io.tandem.stm.internal.Conflict.Cause;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;

/** What one Tandem's conflicts were about, what was widened, and how long commits took. */
public final class Diagnostics {
  private static final long WATCH_AFTER_CONFLICT = TimeUnit.MINUTES.toNanos(10);

  final Ranking widenings = new Ranking();

  private final Ranking conflicts = new Ranking();
  private final Map<Cause, Long> byCause = new ConcurrentHashMap<>();
  private final LongAdder commitNanos = new LongAdder();
  private volatile long lastConflict;
  private volatile boolean watching;

  Diagnostics() {}

  /** Whether conflicts are recent enough for each attempt to keep a {@link Trail}. */
  boolean isWatching() {
    return watching;
  }

  void noteRollback(Attempt attempt) {
    Conflict conflict = Conflict.of(attempt);
    if (conflict != null) {
      lastConflict = System.nanoTime();
      watching = true;
      byCause.merge(conflict.cause(), 1L, Long::sum);
      String description = conflict.describe(attempt);
      conflicts.count(description);
      Environment.LOG.log(System.Logger.Level.DEBUG, "An attempt conflicted: {0}", description);
    }
  }

  void noteCommit(long startedAt) {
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
    return conflicts.top();
  }

  public Map<String, Long> mostWidened() {
    return widenings.top();
  }

  public Duration commitTime() {
    return Duration.ofNanos(commitNanos.sum());
  }
}
