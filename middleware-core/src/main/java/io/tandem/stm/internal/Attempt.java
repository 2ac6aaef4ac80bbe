package io.tandem.stm.internal;

import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import java.util.ArrayList;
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
public final class Attempt extends Fate {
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
  @Nullable Hook hooks;
  @Nullable Participant participant;
  @Nullable Snapshot snapshot;
  @Nullable List<Cell<?>> pins;
  @Nullable History history;
  @Nullable Upstream upstream;
  @Nullable Departure departure;

  /** Its position on the {@link PinBoard}, or 0. */
  int postedAt;

  /** The attempt that was current when this one began. */
  @Nullable Attempt outer;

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

  /** How many attempts this object has stood for, so that a {@link Handle} can tell them apart. */
  short uses;

  /** Whether a reference to it may outlive it, so that the object must stand for no other. */
  private boolean kept;

  Attempt(ThreadState thread) {
    this.thread = thread;
  }

  /** The thread's attempt. The caller may keep it: it will never stand for a later one. */
  public static @Nullable Attempt current() {
    Attempt attempt = borrow();
    if (attempt != null) {
      attempt.kept = true;
    }
    return attempt;
  }

  /** The thread's attempt, for a caller that lets go of it before it returns. */
  public static @Nullable Attempt borrow() {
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
    hooks = null;
    finishing = false;
    tainted = false;
    return true;
  }

  // Reading and writing

  public <T extends @Nullable Object> T read(Cell<T> cell) {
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
        Wait.untilReleased(cell, this);
      } else if (state == Versioned.RETIRED) {
        throw doom(depth(), Conflict.changed(this, cell));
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

  public void write(Versioned item, @Nullable Object value) {
    if (!plain) {
      checkUsable();
    }
    // A shadow stands for what a statement might write, and its owner knows whether it surely does.
    if (readOnly && !(item instanceof Shadow)) {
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

  public boolean isReadOnly() {
    return readOnly;
  }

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

  boolean hasWritten(Versioned item) {
    return writes.contains(item);
  }

  /** Unpins a cell when this attempt is over. */
  void unpinLater(Cell<?> cell) {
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
      throw doom(depth, Conflict.changed(this, reads.item(stale)));
    }
  }

  // Help for an attempt that would otherwise starve

  /** Reads memory as it is now, whatever is committed later, until the first write or SQL. */
  void openSnapshot() {
    snapshot = Snapshot.open();
    reads.version = snapshot.version();
    plain = false;
  }

  void closeSnapshot() {
    if (snapshot != null) {
      snapshot.close();
      snapshot = null;
    }
  }

  /** Asks other committers to keep off what this attempt has read, and what it goes on to touch. */
  public void reserve() {
    if (reads.reservation == null) {
      closeSnapshot();
      plain = false;
      history().newReservation().takeOver(this);
    }
  }

  /** Makes the next access wait until the upstream has vouched for the reads so far. */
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

  History history() {
    if (history == null) {
      history = new History();
    }
    return history;
  }

  Wait newWait() {
    return new Wait(mayHoldDatabaseLocks() ? Wait.WITH_DATABASE : Deadline.NONE, deadline);
  }

  boolean mayHoldDatabaseLocks() {
    return participant != null || (outer != null && outer.mayHoldDatabaseLocks());
  }

  // Conflicts and status

  /** Dooms the whole attempt as the loser of a race. */
  public RuntimeException conflict(String reason, @Nullable Throwable cause) {
    return doom(0, Conflict.because(this, Conflict.Cause.OTHER, reason, cause));
  }

  /** Dooms the whole attempt, since it must not wait any longer for another. */
  public RuntimeException cannotWait(String reason, @Nullable Versioned item) {
    return doom(0, Conflict.waited(this, reason, item, null));
  }

  @Override
  String describe(Conflict conflict) {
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

  // What other modules ask

  /** Returns the attempt's one participant, which {@code factory} makes on the first call. */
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

  /** How many closed blocks are open. */
  public int depth() {
    return scope == null ? 0 : scope.depth;
  }

  /** Whether an atomic block or explicit transaction is open, and not just a JDBC transaction. */
  public boolean isInBlock() {
    return bounds > jdbcBounds;
  }

  /** A {@link Tx} for the innermost open block. */
  public Tx handle() {
    return new Handle(this, scope);
  }

  /** Keeps what is being computed out of every cache. */
  public void taint() {
    tainted = true;
  }

  static RolledBackException rolledBack(String why, @Nullable Throwable cause) {
    return new RolledBackException("Rolled back: " + why, cause);
  }
}
