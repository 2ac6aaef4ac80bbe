package io.tandem.sql.internal.cache;

import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Upstream;
import org.jspecify.annotations.Nullable;

/** A loaded value, and what it depends on. */
final class Entry<V> {
  final @Nullable V value;

  /** Null if only the attempt that loaded the value may use it. */
  final @Nullable Dependencies dependencies;

  /** That of the dependencies, kept here so that a hit need not reach for them. */
  private final @Nullable Upstream upstream;

  /** The {@link Clock#epoch} before the last check that passed. */
  private volatile long checkedAt = -1;

  Entry(@Nullable V value, @Nullable Dependencies dependencies) {
    this.value = value;
    this.dependencies = dependencies;
    upstream = dependencies == null ? null : dependencies.upstream();
  }

  /** Whether the loader would give the caller this value now. If so, it counts as read. */
  boolean isValidFor(@Nullable Attempt attempt) {
    if (attempt != null) {
      return dependencies != null && dependencies.adoptInto(attempt);
    }
    if (upstream != null && !upstream.admitsHit(null)) {
      return false;
    }
    long epoch = Clock.epoch();
    return checkedAt == epoch || check(epoch);
  }

  private boolean check(long epoch) {
    if (dependencies == null || !dependencies.areQuiet()) {
      return false;
    }
    if (dependencies.followEpoch()) {
      checkedAt = epoch;
    }
    return true;
  }

  /** Whether it will never be valid again. */
  boolean isOutdated() {
    return dependencies == null || dependencies.haveChanged();
  }

  /** A slow load must not displace what a later one has stored. */
  Entry<V> orNewer(Entry<V> other) {
    return dependencies != null
            && other.dependencies != null
            && !other.dependencies.isAsRecentAs(dependencies)
        ? this
        : other;
  }
}
