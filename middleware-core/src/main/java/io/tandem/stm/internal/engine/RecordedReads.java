package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Upstream;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** {@link Dependencies} in the engine: items, and a version at which all of them held. */
final class RecordedReads implements Dependencies {
  private final Versioned[] items;
  private final long heldAt;
  private final boolean onlyShadows;
  private final @Nullable Upstream upstream;

  private RecordedReads(Set<Versioned> items, MemoryAttempt attempt) {
    this.items = items.toArray(new Versioned[0]);
    heldAt = attempt.reads.version;
    upstream = attempt.upstream;
    onlyShadows = items.stream().allMatch(ShadowItem.class::isInstance);
  }

  /** An attempt's reads from a position on, or null if they were true only for that attempt. */
  static @Nullable RecordedReads ofReads(MemoryAttempt attempt, int start) {
    Set<Versioned> items = new LinkedHashSet<>();
    for (int position = start; position < attempt.reads.size(); position++) {
      items.add(attempt.reads.item(position));
    }
    boolean shareable = !attempt.tainted && items.stream().noneMatch(attempt::hasWritten);
    return shareable ? new RecordedReads(items, attempt) : null;
  }

  @Override
  public boolean followEpoch() {
    return onlyShadows;
  }

  @Override
  public @Nullable Upstream upstream() {
    return upstream;
  }

  @Override
  public boolean areQuiet() {
    for (Versioned item : items) {
      long state = item.state();
      if (Versioned.isHeld(state) && (state & Versioned.IN_DOUBT) != 0) {
        // A reload would meet it too, but only after waiting for a database that is away.
        throw PollingWait.heldInDoubt();
      }
      if (!Versioned.isQuietSince(state, heldAt)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean haveChanged() {
    for (Versioned item : items) {
      if (Versioned.version(item.state()) > heldAt) {
        return true;
      }
    }
    return false;
  }

  @Override
  public boolean isAsRecentAs(Dependencies other) {
    return heldAt >= ((RecordedReads) other).heldAt;
  }

  @Override
  public boolean adoptInto(Attempt reader) {
    MemoryAttempt attempt = (MemoryAttempt) reader;
    attempt.checkUsable();
    if (upstream != null && !upstream.admitsHit(attempt)) {
      return false;
    }
    while (true) {
      long newest = 0;
      for (Versioned item : items) {
        if (attempt.hasWritten(item)) {
          return false;
        }
        attempt.cover(item);
        long state = PollingWait.stateToCompare(item, heldAt, attempt);
        if (state > heldAt) {
          return false;
        }
        newest = Math.max(newest, state);
      }
      if (newest <= attempt.reads.version) {
        for (Versioned item : items) {
          attempt.reads.add(item);
        }
        return true;
      }
      attempt.closeSnapshot();
      attempt.extend(newest);
    }
  }
}
