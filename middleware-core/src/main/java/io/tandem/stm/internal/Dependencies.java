package io.tandem.stm.internal;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/** What a computation read, and when: enough to let another attempt reuse its result. Immutable. */
public final class Dependencies {
  private final Versioned[] items;
  private final long heldAt;
  private final boolean onlyShadows;
  private final @Nullable Upstream upstream;

  /**
   * A computed value.
   *
   * @param dependencies null if the value is true only for the attempt that computed it
   */
  public record Result<T extends @Nullable Object>(T value, @Nullable Dependencies dependencies) {}

  private Dependencies(Set<Versioned> items, Attempt attempt) {
    this.items = items.toArray(new Versioned[0]);
    heldAt = attempt.reads.version;
    upstream = attempt.upstream;
    onlyShadows = items.stream().allMatch(Shadow.class::isInstance);
  }

  /** Runs a computation, which may only read, as part of an attempt. */
  public static <T extends @Nullable Object> Result<T> record(
      Attempt attempt, Callable<T> computation) throws Exception {
    attempt.checkUsable();
    int start = attempt.reads.size();
    boolean wasReadOnly = attempt.readOnly;
    boolean wasTainted = attempt.tainted;
    attempt.readOnly = true;
    attempt.tainted = false;
    // As in a block, so that the connections it opens join this attempt.
    attempt.bounds++;
    try {
      T value = computation.call();
      // The computation may have swallowed a conflict and made up a value.
      attempt.checkUsable();
      return new Result<>(value, ofReads(attempt, start));
    } finally {
      attempt.bounds--;
      attempt.readOnly = wasReadOnly;
      attempt.tainted |= wasTainted;
    }
  }

  /** An attempt's reads from a position on, or null if they were true only for that attempt. */
  static @Nullable Dependencies ofReads(Attempt attempt, int start) {
    Set<Versioned> items = new LinkedHashSet<>();
    for (int position = start; position < attempt.reads.size(); position++) {
      items.add(attempt.reads.item(position));
    }
    boolean shareable = !attempt.tainted && items.stream().noneMatch(attempt::hasWritten);
    return shareable ? new Dependencies(items, attempt) : null;
  }

  /** Whether {@link Shadow#epoch} moves before any of these can change. */
  public boolean followEpoch() {
    return onlyShadows;
  }

  /** Whose word is needed before {@link #areQuiet} means anything, if anyone's. */
  public @Nullable Upstream upstream() {
    return upstream;
  }

  /** Whether all are unchanged and unheld, without waiting. Throws if one is in doubt. */
  public boolean areQuiet() {
    for (Versioned item : items) {
      long state = item.state();
      if (Versioned.isHeld(state) && (state & Versioned.IN_DOUBT) != 0) {
        // A reload would meet it too, but only after waiting for a database that is away.
        throw Wait.heldInDoubt();
      }
      if (!Versioned.isQuietSince(state, heldAt)) {
        return false;
      }
    }
    return true;
  }

  /** Whether a commit has overwritten one of them. */
  public boolean haveChanged() {
    for (Versioned item : items) {
      if (Versioned.version(item.state()) > heldAt) {
        return true;
      }
    }
    return false;
  }

  /** Whether this was recorded no earlier than {@code other}. */
  public boolean isAsRecentAs(Dependencies other) {
    return heldAt >= other.heldAt;
  }

  /**
   * Adds these to an attempt's reads, exactly as if it had run the computation itself.
   *
   * @return false, with nothing added, if the computation might now give the attempt another result
   */
  public boolean adoptInto(Attempt attempt) {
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
        long state = item.state();
        while (Versioned.isHeld(state) && Versioned.version(state) <= heldAt) {
          state = Wait.untilReleased(item, attempt);
        }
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
