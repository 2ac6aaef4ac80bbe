package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Upstream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An attempt with an {@link Upstream}, between taking its holds and the end of its commit there.
 *
 * <p>Other processes see commits in the store's order, and know nothing of this JVM's refs. An
 * attempt whose refs were overwritten after it had validated them comes before whoever did that,
 * and before all who follow. So it has to reach the store first.
 */
final class CommitInTransit {
  /** Only those that read refs which they do not hold. */
  private static final List<CommitInTransit> UNDER_WAY = new ArrayList<>();

  private final List<Versioned> unheldReads = new ArrayList<>();
  private final long readVersion;
  private final @Nullable Upstream upstream;
  private volatile boolean arrived;
  volatile boolean inDoubt;

  private CommitInTransit(MemoryAttempt attempt) {
    readVersion = attempt.reads.version;
    upstream = attempt.upstream;
    for (int position = 0; position < attempt.reads.size(); position++) {
      Versioned item = attempt.reads.item(position);
      if (!(item instanceof ShadowItem) && !attempt.hasWritten(item)) {
        unheldReads.add(item);
      }
    }
  }

  /** Called with the writes held and the reads not yet validated. Returns the earlier ones. */
  static List<CommitInTransit> begin(MemoryAttempt attempt) {
    CommitInTransit own = new CommitInTransit(attempt);
    synchronized (UNDER_WAY) {
      List<CommitInTransit> earlier = List.copyOf(UNDER_WAY);
      if (attempt.writes.hasShadow && !own.unheldReads.isEmpty()) {
        UNDER_WAY.add(own);
        attempt.inTransit = own;
      }
      return earlier;
    }
  }

  /** Waits for the store to finish this commit, if a later attempt could otherwise overtake it. */
  void keepAheadOf(MemoryAttempt later) {
    if (arrived || upstream != later.upstream || unheldReads.stream().allMatch(this::isUnchanged)) {
      return;
    }
    PollingWait wait = later.newWait();
    while (!arrived) {
      if (inDoubt) {
        throw later.fail(PollingWait.heldInDoubt());
      } else if (!wait.pause()) {
        later.checkAlive();
        throw later.cannotWait(PollingWait.TOO_LONG);
      }
    }
  }

  private boolean isUnchanged(Versioned item) {
    return Versioned.isQuietSince(item.state(), readVersion);
  }

  void end() {
    arrived = true;
    synchronized (UNDER_WAY) {
      UNDER_WAY.remove(this);
    }
  }
}
