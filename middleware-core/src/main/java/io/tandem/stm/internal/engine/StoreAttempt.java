package io.tandem.stm.internal.engine;

import io.tandem.stm.ConflictException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Conflict;
import io.tandem.stm.internal.bridge.Conflict.Cause;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.Demarcation;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Participant;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.bridge.Upstream;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of an attempt that only stores and frameworks use.
 *
 * <p>A store answers from a snapshot of its own. An answer agrees with memory if none of its
 * shadows has a committer in flight, or a stamp later than the read version or than the clock
 * before that snapshot was taken.
 */
final class StoreAttempt extends MemoryAttempt {
  private static final int OVERLAPS_BEFORE_RESERVING = 2;

  StoreAttempt(ThreadState thread) {
    super(thread);
  }

  @Override
  public void awaitQuiet(Collection<Shadow> shadows) {
    coverAll(shadows);
    for (Shadow each : shadows) {
      ShadowItem shadow = (ShadowItem) each;
      for (int overlaps = 0; Versioned.isHeld(shadow.state()); overlaps++) {
        if (overlaps == OVERLAPS_BEFORE_RESERVING) {
          // Committers overlap, so the shadow may never fall idle unless new ones hold off.
          reserve();
          coverAll(shadows);
        }
        PollingWait.untilReleased(shadow, this);
      }
    }
  }

  @Override
  public void awaitWanted() {
    if (reads.isReserved()) {
      awaitQuiet(history().wanted);
    }
  }

  @Override
  public @Nullable Shadow accept(
      Collection<Shadow> shadows, long snapshotTime, Set<Shadow> current, Set<Shadow> logged) {
    checkUsable();
    closeSnapshot();
    while (true) {
      long newest = 0;
      for (Shadow each : shadows) {
        ShadowItem shadow = (ShadowItem) each;
        cover(shadow);
        long limit = current.contains(shadow) ? Long.MAX_VALUE : snapshotTime;
        long state = PollingWait.stateToCompare(shadow, limit, this);
        if (state > limit) {
          return shadow;
        }
        newest = Math.max(newest, state);
      }
      if (newest <= reads.version) {
        for (Shadow shadow : shadows) {
          if (logged.add(shadow)) {
            reads.add((ShadowItem) shadow);
          }
        }
        return null;
      }
      extend(newest);
    }
  }

  @Override
  public void catchUp() {
    closeSnapshot();
    extend(Clock.tick());
  }

  @Override
  public void catchUpWith(Collection<Shadow> shadows) {
    for (Shadow shadow : shadows) {
      if (!shadow.isQuietSince(reads.version)) {
        catchUp();
        return;
      }
    }
  }

  @Override
  public void assume(Collection<Shadow> shadows) {
    for (Shadow each : shadows) {
      ShadowItem shadow = (ShadowItem) each;
      cover(shadow);
      reads.add(shadow);
      Reservation reservation = reads.reservation;
      if (reservation != null && !shadow.isQuietSince(reads.version)) {
        reservation.cancel();
      }
    }
  }

  @Override
  public void markConflict(String reason, @Nullable Throwable cause) {
    markDoomed(0, LostRace.because(this, Cause.DATABASE, reason, cause));
  }

  @Override
  public boolean hasConflicted() {
    return doom instanceof LostRace;
  }

  @Override
  public boolean isRerun() {
    return history != null && history.conflicts > 0;
  }

  @Override
  public boolean isStarving() {
    return reads.reservation != null;
  }

  @Override
  public boolean hasRead(Predicate<Shadow> counts) {
    return reads.anyMatch(item -> !(item instanceof ShadowItem shadow) || counts.test(shadow));
  }

  @Override
  public void acceptOutdated() {
    ShadowItem newerThanAll = new ShadowItem();
    newerThanAll.word = Versioned.RETIRED;
    assume(List.of(newerThanAll));
    runAhead();
  }

  @Override
  public Stream<Shadow> shadowsRead() {
    return shadowsAmong(reads.items());
  }

  @Override
  public Stream<Shadow> shadowsWritten() {
    return shadowsAmong(writes.items());
  }

  private static Stream<Shadow> shadowsAmong(Stream<Versioned> items) {
    return items.filter(ShadowItem.class::isInstance).map(Shadow.class::cast);
  }

  @Override
  public boolean hasParent() {
    return IndependentBlock.parent(this) != null;
  }

  @Override
  public void write(Set<Shadow> shadows) {
    outsideWrites++;
    for (Shadow shadow : shadows) {
      writeUncounted(shadow);
    }
  }

  @Override
  public int writeCount() {
    return outsideWrites;
  }

  @Override
  public void checkAgainstParents(Set<Shadow> written) {
    IndependentBlock.checkAgainstParents(this, written::contains);
  }

  @Override
  public boolean isWrittenByParent(Collection<Shadow> shadows) {
    return IndependentBlock.parents(this)
        .anyMatch(
            parent -> shadows.stream().anyMatch(shadow -> parent.hasWritten((ShadowItem) shadow)));
  }

  @Override
  public @Nullable Participant participant() {
    return participant;
  }

  @Override
  public List<Participant> parentParticipants() {
    return IndependentBlock.parents(this)
        .map(parent -> parent.participant)
        .filter(Objects::nonNull)
        .toList();
  }

  @Override
  public IllegalStateException conflictWithParent() {
    return IndependentBlock.conflictWithParent();
  }

  @Override
  public RuntimeException stale(String reason, Collection<Shadow> wanted) {
    history().wanted.addAll(wanted);
    return doom(depth(), LostRace.because(this, Cause.ROWS, reason, null));
  }

  @Override
  public RuntimeException snapshotTooOld(Shadow tooNew, String reason, Collection<Shadow> wanted) {
    if (history().writtenByChildren.contains(tooNew)) {
      IllegalStateException error = conflictWithParent();
      markFailed(0, "a conflict with itself", error);
      return error;
    }
    history().wanted.addAll(wanted);
    return doom(0, LostRace.because(this, Cause.ROWS, reason, null));
  }

  @Override
  public void writeUncounted(Shadow shadow) {
    write((ShadowItem) shadow, null);
  }

  @Override
  public @Nullable Conflict describeConflict() {
    return doom instanceof LostRace race ? new Conflict(race.cause(), race.describe(this)) : null;
  }

  @Override
  public boolean attach(Upstream store) {
    if (upstream == store) {
      return false;
    } else if (upstream != null) {
      throw new IllegalStateException(
          "A transaction cannot use two Tandems that have change feeds");
    }
    upstream = store;
    return true;
  }

  @Override
  public boolean usesMemory() {
    return !writes.hasOnlyShadows() || reads.anyMatch(item -> !(item instanceof ShadowItem));
  }

  @Override
  public <T extends @Nullable Object> Dependencies.Result<T> record(Callable<T> computation)
      throws Exception {
    checkUsable();
    int start = reads.size();
    boolean wasReadOnly = readOnly;
    boolean wasTainted = tainted;
    readOnly = true;
    tainted = false;
    // As in a block, so that the connections it opens join this attempt.
    bounds++;
    try {
      T value = computation.call();
      // The computation may have swallowed a conflict and made up a value.
      checkUsable();
      return new Dependencies.Result<>(value, RecordedReads.ofReads(this, start));
    } finally {
      bounds--;
      readOnly = wasReadOnly;
      tainted |= wasTainted;
    }
  }

  @Override
  public boolean hasWrites() {
    return !writes.isEmpty();
  }

  @Override
  public void prepare() {
    Commit.prepare(this);
  }

  @Override
  public void publish() {
    Commit.publish(this);
  }

  @Override
  public void release() {
    Commit.release(this);
  }

  @Override
  public void holdInDoubt() {
    setInDoubt(true);
    if (inTransit != null) {
      inTransit.inDoubt = true;
    }
    leftInDoubt = true;
    status = Status.IN_DOUBT;
  }

  @Override
  public void settle(boolean committed) {
    setInDoubt(false);
    Ending.settle(this, committed);
  }

  @Override
  public boolean releaseUnknown() {
    if (!writes.hasOnlyShadows()) {
      return false;
    }
    if (inTransit != null) {
      inTransit.end();
    }
    long stamp = Clock.tick();
    for (int entry = 0; entry < writes.held; entry++) {
      writes.item(entry).setInDoubt(false);
      writes.item(entry).publish(null, stamp);
    }
    writes.held = 0;
    return true;
  }

  private void setInDoubt(boolean inDoubt) {
    for (int entry = 0; entry < writes.held; entry++) {
      writes.item(entry).setInDoubt(inDoubt);
    }
  }

  @Override
  public Demarcation demarcate(
      boolean readOnly,
      @Nullable Duration timeout,
      Function<ConflictException, RuntimeException> reporter) {
    return new FrameworkBound(this, readOnly, timeout, reporter);
  }

  @Override
  public boolean lostToItself() {
    return history().overwroteOwnReads;
  }

  @Override
  public boolean hasCommitted() {
    return status == Status.COMMITTED;
  }

  @Override
  public void awaitRerun() {
    history().recordConflict(this);
    if (doom instanceof LostRace conflict && conflict.blocker() != null) {
      conflict.blocker().awaitEnd(new PollingWait(PollingWait.WITH_DATABASE, Deadline.NONE));
    }
    history().backOff(participant != null);
  }

  @Override
  public void beginRun(@Nullable Attempt lost, boolean last) {
    rerunByFramework = !last;
    if (lost != null) {
      ((MemoryAttempt) lost).history().begin(this);
    }
  }

  @Override
  public <T> T within(Supplier<T> code) {
    ThreadState own = ThreadState.own();
    ThreadState earlier = own.pinned;
    own.pinned = thread;
    thread.owner = own.owner;
    try {
      return code.get();
    } finally {
      own.pinned = earlier;
    }
  }

  @Override
  public boolean isOwnThread() {
    return thread.owner == Thread.currentThread();
  }
}
