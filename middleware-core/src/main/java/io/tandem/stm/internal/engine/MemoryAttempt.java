package io.tandem.stm.internal.engine;

import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Conflict.Cause;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.Participant;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.bridge.Upstream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One run of a transaction: its reads, its deferred writes, and whether it can still commit. Only
 * its own thread uses it.
 *
 * <p>Every read returns a value that held at the read version. When one meets a later version, the
 * attempt checks that all its reads still hold and moves the read version up, or else conflicts.
 * That is what makes attempts opaque.
 */
public abstract sealed class MemoryAttempt extends Doomable permits StoreAttempt {
  /** Numbers and not an enum, since the collector taxes each store of a reference. */
  static final class Status {
    static final byte ACTIVE = 0;

    /** Preparing, committing or rolling back: handlers may run, and may not touch data. */
    static final byte ENDING = 1;

    static final byte IN_DOUBT = 2;
    static final byte COMMITTED = 3;
    static final byte ROLLED_BACK = 4;

    private Status() {}
  }

  final ThreadState thread;
  final ReadSet reads = new ReadSet();
  final WriteSet writes = new WriteSet();
  TxOptions options = TxOptions.defaults();
  @Nullable HandlerNode handlers;
  @Nullable Participant participant;
  @Nullable MemorySnapshot snapshot;
  @Nullable List<Cell<?>> pins;
  @Nullable RerunHistory history;
  @Nullable Upstream upstream;
  @Nullable CommitInTransit inTransit;

  /** Its position on the {@link PinBoard}, or 0. */
  int postedAt;

  /** The attempt that was current when this one began. */
  @Nullable MemoryAttempt outer;

  /** The innermost open closed block, if any. */
  @Nullable Scope scope;

  byte status;
  boolean readOnly;

  /** Open blocks, explicit transactions and JDBC transactions. The last to close commits. */
  int bounds = 1;

  /** How many of the bounds are JDBC's. */
  int jdbcBounds;

  /** Whether its blocks have returned and its before-commit handlers have begun. */
  boolean finishing;

  /** Whether another thread is to end it, and may have by now. */
  boolean leftInDoubt;

  /** Whether it has seen something that no other transaction would. */
  boolean tainted;

  /** Moves whenever a statement writes, which the write set does not show for a repeated key. */
  int outsideWrites;

  /** Whether what it has read may be ahead of its upstream's stamps, and so of all else. */
  private boolean ahead;

  /** How many attempts this object has stood for, so that a {@link BlockTx} can tell them apart. */
  short uses;

  /** Whether a reference to it may outlive it, so that the object must stand for no other. */
  private boolean kept;

  MemoryAttempt(ThreadState thread) {
    this.thread = thread;
  }

  /** The thread's attempt. The caller may keep it: it will never stand for a later one. */
  public static @Nullable MemoryAttempt current() {
    MemoryAttempt attempt = borrow();
    if (attempt != null) {
      attempt.kept = true;
    }
    return attempt;
  }

  /** The thread's attempt, for a caller that lets go of it before it returns. */
  public static @Nullable MemoryAttempt borrow() {
    return ThreadState.get().attempt;
  }

  void begin(TxOptions options, long deadline) {
    this.options = options;
    this.deadline = deadline;
    readOnly = options.isReadOnly();
    rerunnable = options.attempts() > 1;
    status = Status.ACTIVE;
    plain = true;
    reads.version = Clock.now();
  }

  /** Wipes an attempt that committed with no trouble, or returns false if it is any other. */
  boolean tryClear() {
    if (kept || history != null || outer != null) {
      return false;
    }
    uses++;
    reads.clear();
    writes.clear();
    handlers = null;
    finishing = false;
    tainted = false;
    return true;
  }

  // Reading and writing

  public final <T extends @Nullable Object> T read(Cell<T> cell) {
    if (plain && !writes.mayContain(cell)) {
      ReadSet reads = this.reads;
      long state = cell.word;
      T value = cell.value;
      if (Versioned.isQuietSince(state, reads.version) && cell.word == state) {
        reads.add(cell);
        return value;
      }
    }
    return readSlowly(cell);
  }

  @SuppressWarnings({"unchecked", "NullAway"}) // Writes and snapshots hold each cell's own values.
  private <T extends @Nullable Object> T readSlowly(Cell<T> cell) {
    checkUsable();
    int entry = writes.find(cell);
    if (entry >= 0) {
      tainted = true;
      return (T) writes.value(entry);
    }
    while (true) {
      cover(cell);
      long state = cell.word;
      T value = cell.value;
      if (snapshot != null && Versioned.version(state) > reads.version) {
        reads.add(cell);
        return (T) snapshot.valueOf(cell);
      } else if (Versioned.isHeld(state)) {
        PollingWait.untilReleased(cell, this);
      } else if (state == Versioned.RETIRED) {
        throw doom(depth(), LostRace.changed(this, cell));
      } else if (state > reads.version) {
        extend(state);
      } else if (cell.word == state) {
        reads.add(cell);
        return value;
      }
    }
  }

  /** Counts an item that has no value of its own as read. */
  void noteRead(Versioned item) {
    checkUsable();
    cover(item);
    reads.add(item);
  }

  public final void write(Versioned item, @Nullable Object value) {
    if (!plain) {
      checkUsable();
    }
    // A shadow stands for what a statement might write, and its owner knows whether it surely does.
    if (readOnly && !(item instanceof ShadowItem)) {
      throw writeWhileReadOnly();
    }
    if (!plain) {
      closeSnapshot();
      if (item instanceof Cell) {
        cover(item);
      }
    }
    writes.put(item, value, scope == null ? 0 : scope.writeMark);
  }

  @Override
  public boolean isReadOnly() {
    return readOnly;
  }

  @Override
  public void checkWritable() {
    if (readOnly) {
      throw writeWhileReadOnly();
    }
  }

  private static IllegalStateException writeWhileReadOnly() {
    return new IllegalStateException("Cannot write in a read-only block or a cache loader");
  }

  /** What this attempt has written to an item, or null. */
  @Nullable Object written(Versioned item) {
    int entry = writes.find(item);
    return entry < 0 ? null : writes.value(entry);
  }

  public boolean hasWritten(Versioned item) {
    return writes.contains(item);
  }

  /** Unpins a cell when this attempt is over. */
  public void unpinLater(Cell<?> cell) {
    if (pins == null) {
      pins = new ArrayList<>(4);
    }
    pins.add(cell);
  }

  /** Moves the read version up to at least {@code version}, or conflicts. */
  void extend(long version) {
    long now = Clock.reach(version);
    if (!reads.isReserved()) {
      if (reads.isCostlyToExtend()) {
        reserve();
      }
      checkReadsFrom(0);
    }
    reads.version = now;
  }

  /** Conflicts if one of the later reads no longer holds, dooming only the blocks that made it. */
  void checkReadsFrom(int position) {
    int stale = reads.firstStale(position, this);
    if (stale >= 0) {
      int depth = scope == null ? 0 : scope.depthOfRead(stale);
      throw doom(depth, LostRace.changed(this, reads.item(stale)));
    }
  }

  // Help for an attempt that would otherwise starve

  /** Reads memory as it is now, whatever is committed later, until the first write or SQL. */
  void openSnapshot() {
    snapshot = MemorySnapshot.open();
    reads.version = snapshot.version();
    plain = false;
  }

  public boolean hasSnapshot() {
    return snapshot != null;
  }

  void closeSnapshot() {
    if (snapshot != null) {
      snapshot.close();
      snapshot = null;
    }
  }

  @Override
  public void reserve() {
    if (reads.reservation == null) {
      closeSnapshot();
      plain = false;
      history().newReservation().takeOver(this);
    }
  }

  /** Like {@link #reserve}, and outranks every starving attempt. */
  public void reserveAheadOfAll() {
    history().outrankAll();
    reserve();
  }

  @Override
  public void runAhead() {
    ahead = true;
    tainted = true;
    plain = false;
  }

  /** Comes before each access that is not plain. */
  void cover(Versioned item) {
    if (ahead && upstream != null) {
      ahead = false;
      upstream.catchUp(this);
    }
    if (reads.reservation != null) {
      reads.reservation.cover(item);
    }
  }

  void coverAll(Collection<Shadow> shadows) {
    shadows.forEach(shadow -> cover((ShadowItem) shadow));
  }

  RerunHistory history() {
    if (history == null) {
      history = new RerunHistory();
    }
    return history;
  }

  PollingWait newWait() {
    return new PollingWait(
        mayHoldConnection() ? PollingWait.WITH_DATABASE : Deadline.NONE, deadline);
  }

  @Override
  public boolean mayHoldConnection() {
    return participant != null || (outer != null && outer.mayHoldConnection());
  }

  // Conflicts and status

  /** Dooms the whole attempt as the loser of a race. */
  public RuntimeException conflict(String reason, @Nullable Throwable cause) {
    return doom(0, LostRace.because(this, Cause.OTHER, reason, cause));
  }

  @Override
  public RuntimeException cannotWait(String reason) {
    return doom(0, LostRace.waited(this, reason, null, null));
  }

  @Override
  String describe(LostRace conflict) {
    return conflict.describe(this);
  }

  /** Carries on after a closed block has been undone. */
  void resume() {
    status = Status.ACTIVE;
    plain = doom == null && !ahead && snapshot == null && reads.reservation == null;
  }

  void checkUsable() {
    if (status != Status.ACTIVE) {
      throw new IllegalStateException(
          "A prepare, commit or before-abort handler cannot use refs, collections, connections or"
              + " transactions; use a before-commit, after-commit or after-abort handler");
    }
    if (doom != null) {
      throw unwind();
    }
  }

  boolean hasEnded() {
    return status != Status.ACTIVE && status != Status.ENDING;
  }

  void beginEnding() {
    status = Status.ENDING;
    plain = false;
  }

  @Override
  public Participant join(Supplier<? extends Participant> factory) {
    checkUsable();
    checkAlive();
    if (participant == null) {
      closeSnapshot();
      kept = true;
      participant = factory.get();
    }
    return participant;
  }

  @Override
  public int depth() {
    return scope == null ? 0 : scope.depth;
  }

  @Override
  public boolean isInBlock() {
    return bounds > jdbcBounds;
  }

  @Override
  public Tx handle() {
    return new BlockTx(this, scope);
  }

  @Override
  public void taint() {
    tainted = true;
  }

  static RolledBackException rolledBack(String why, @Nullable Throwable cause) {
    return new RolledBackException("Rolled back: " + why, cause);
  }
}
