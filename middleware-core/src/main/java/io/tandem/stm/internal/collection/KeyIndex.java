package io.tandem.stm.internal.collection;

import io.tandem.stm.internal.engine.Cell;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.PinBoard;
import io.tandem.stm.internal.engine.StripedSum;
import io.tandem.stm.internal.engine.ThreadRecording;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.StampedLock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The inside of a transactional hash map: one cell for each key, so that only accesses to the same
 * key can conflict. Which cell stands for a key is not transactional; what the cell holds is, and
 * null means absent.
 *
 * <p>An attempt that finds a key absent needs a cell to validate, so it makes one and pins it.
 * Empty cells that nobody pins are swept out when they outnumber the full ones two to one, which
 * keeps memory proportional to the map's size at a constant cost for each operation. A swept cell
 * is retired: it looks changed for ever, so whoever still depends on it cannot miss a write to its
 * successor.
 */
public final class KeyIndex<K, V> {
  private static final int EMPTY_CELLS_ALLOWED = 64;

  /** A scan visits every cell, so a map that is scanned is kept tighter. */
  private static final int EMPTY_CELLS_ALLOWED_IN_SCAN = 8;

  /** One cell in this many considers a sweep when it falls empty. */
  private static final int SAMPLING = 8;

  private final StripedSum size;

  /** Shared by those who add cells, and exclusive for a sweep. Lookups take no lock. */
  private final StampedLock sweeping = new StampedLock();

  /** Empty cells that a sweep had to keep, and that are still pinned. */
  private final AtomicInteger spared = new AtomicInteger();

  private volatile ConcurrentHashMap<Object, KeyCell> cells = new ConcurrentHashMap<>();

  /** The latest version of a swept cell. A new cell starts there: its key may have had a past. */
  private long sweptVersion;

  /**
   * What a cell holds, in place of the bare value, if it was made for another key that is equal to
   * the one inserted. That key may have been only looked up, and must not show.
   */
  private record Keyed(Object key, Object value) {}

  public KeyIndex(String label) {
    size = new StripedSum(label);
  }

  /** Reads outside a transaction. */
  public @Nullable V committed(Object key) {
    if (ThreadRecording.isUnderWay()) {
      return CollectionCall.<@Nullable V>read(attempt -> get(attempt, key));
    }
    KeyCell cell = cells.get(key);
    return cell == null ? null : valueIn(cell.committed());
  }

  public @Nullable V get(MemoryAttempt attempt, Object key) {
    return valueIn(attempt.read(locate(attempt, key)));
  }

  /** Maps a key to a value, or to nothing, and returns what it was mapped to. */
  public @Nullable V put(MemoryAttempt attempt, K key, @Nullable V value) {
    KeyCell cell = locate(attempt, key);
    Object content = attempt.read(cell);
    V old = valueIn(content);
    if (old == value) {
      return old;
    }
    if (value == null) {
      attempt.write(cell, null);
      size.add(attempt, -1);
      cell.considerSweepAfter(attempt);
    } else if (old == null) {
      attempt.write(cell, cell.canStandFor(key) ? value : new Keyed(key, value));
      size.add(attempt, 1);
    } else {
      attempt.write(cell, content instanceof Keyed keyed ? new Keyed(keyed.key, value) : value);
    }
    return old;
  }

  public long size(MemoryAttempt attempt) {
    return size.sum(attempt);
  }

  /**
   * Copies the mappings. The size stands in for the absent keys: any insert or removal writes it.
   */
  public List<Map.Entry<K, V>> entries(MemoryAttempt attempt) {
    // A snapshot's scan depends on empty cells without pinning them.
    if (!attempt.hasSnapshot() && hasMoreCellsThan(2, EMPTY_CELLS_ALLOWED_IN_SCAN)) {
      sweep(true);
    }
    List<Map.Entry<K, V>> entries = new ArrayList<>((int) Math.min(size(attempt), 1 << 30));
    for (KeyCell cell : cells.values()) {
      if (cell.peek() != null || attempt.hasSnapshot() || attempt.hasWritten(cell)) {
        Object content = attempt.read(cell);
        if (content != null) {
          entries.add(entry(cell, content));
        }
      }
    }
    // A key that was removed meanwhile was skipped without a trace, and shows only here.
    size(attempt);
    return entries;
  }

  @SuppressWarnings("unchecked") // Only put fills a cell.
  private @Nullable V valueIn(@Nullable Object content) {
    return (V) (content instanceof Keyed keyed ? keyed.value : content);
  }

  @SuppressWarnings("unchecked") // Only put fills a cell.
  private Map.Entry<K, V> entry(KeyCell cell, Object content) {
    return content instanceof Keyed keyed
        ? Map.entry((K) keyed.key, (V) keyed.value)
        : Map.entry((K) cell.key, (V) content);
  }

  private KeyCell locate(MemoryAttempt attempt, Object key) {
    long sweeps = sweeping.tryOptimisticRead();
    KeyCell cell = cells.get(key);
    // A full cell needs no pin: it can be swept only after a write that is a conflict anyway.
    if (cell != null
        && (cell.peek() != null
            || (PinBoard.post(attempt, cell) && sweeping.validate(sweeps))
            || cell.pinFor(attempt))) {
      return cell;
    }
    return add(attempt, key);
  }

  private KeyCell add(MemoryAttempt attempt, Object key) {
    long stamp = sweeping.readLock();
    try {
      KeyCell created = new KeyCell(key, sweptVersion);
      KeyCell present = cells.putIfAbsent(key, created);
      KeyCell cell = present != null ? present : created;
      cell.pinFor(attempt);
      return cell;
    } finally {
      sweeping.unlockRead(stamp);
    }
  }

  private boolean isSweepDue() {
    return hasMoreCellsThan(3, EMPTY_CELLS_ALLOWED);
  }

  private boolean hasMoreCellsThan(int forEachKept, int extra) {
    return cells.mappingCount() > forEachKept * (size.estimate() + spared.get()) + extra;
  }

  private void sweepIfDue() {
    if (isSweepDue()) {
      sweep(false);
    }
  }

  /** Copies into a new table, because a {@link ConcurrentHashMap} never gives memory back. */
  public void sweep(boolean evenIfNotDue) {
    long stamp = sweeping.writeLock();
    try {
      if (evenIfNotDue || isSweepDue()) {
        ConcurrentHashMap<Object, KeyCell> kept = new ConcurrentHashMap<>();
        Predicate<Cell<?>> posted = PinBoard.posted();
        for (KeyCell cell : cells.values()) {
          if (posted.test(cell) || !cell.tryRetire()) {
            kept.put(cell.key, cell);
          }
        }
        cells = kept;
      }
    } finally {
      sweeping.unlockWrite(stamp);
    }
  }

  /** How many cells there are, full or empty. */
  long cellCount() {
    return cells.mappingCount();
  }

  private final class KeyCell extends Cell<@Nullable Object> {
    private static final VarHandle PINS = field(MethodHandles.lookup(), "pins", int.class);

    /** The cell is retired, or a sweep is about to decide. Pins are counted but promise nothing. */
    private static final int CLOSED = Integer.MIN_VALUE;

    /** Counted in {@link #spared}. */
    private static final int SPARED = 1 << 30;

    final Object key;

    /** A count, and the two flags. */
    private volatile int pins;

    /** Only a hint, so races on it do no harm. */
    private boolean sweepWhenUnpinned = isSample();

    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    KeyCell(Object key, long version) {
      super(null);
      this.key = key;
      WORD.set(this, version);
    }

    @Override
    public String toString() {
      return "a " + key.getClass().getName() + " key of " + size;
    }

    /** Whether nobody could tell this cell's key from an equal one. */
    boolean canStandFor(Object equal) {
      return equal == key
          || equal instanceof String
          || equal instanceof Integer
          || equal instanceof Long;
    }

    private boolean isSample() {
      return (hash & (SAMPLING - 1)) == 0;
    }

    /** Notes that the attempt empties this cell. */
    void considerSweepAfter(MemoryAttempt attempt) {
      if (isSample()) {
        pinFor(attempt);
        sweepWhenUnpinned = true;
      }
    }

    boolean pinFor(MemoryAttempt attempt) {
      attempt.unpinLater(this);
      return pin();
    }

    @Override
    protected boolean pin() {
      return ((int) PINS.getAndAdd(this, 1) & CLOSED) == 0;
    }

    @Override
    protected void unpin() {
      int left = (int) PINS.getAndAdd(this, -1) - 1;
      if (left == SPARED && PINS.compareAndSet(this, SPARED, 0)) {
        spared.decrementAndGet();
        sweepWhenUnpinned = isSample();
      }
      if (sweepWhenUnpinned) {
        sweepWhenUnpinned = false;
        if (peek() == null) {
          sweepIfDue();
        }
      }
    }

    /** Retires the cell if it is empty and nobody depends on it. */
    boolean tryRetire() {
      long state = word;
      if (peek() != null) {
        return false;
      }
      // Closed before it is held: even a brief hold would fail the commit of whoever has a pin.
      if (!isHeld(state) && PINS.compareAndSet(this, 0, CLOSED)) {
        if (WORD.compareAndSet(this, state, state | HELD)) {
          if (!isWatched()) {
            sweptVersion = Math.max(sweptVersion, state);
            word = RETIRED;
            return true;
          }
          release();
        }
        PINS.getAndBitwiseAnd(this, ~CLOSED);
      }
      spare();
      return false;
    }

    private void spare() {
      for (int seen = pins; seen > 0 && seen < SPARED; seen = pins) {
        if (PINS.compareAndSet(this, seen, seen | SPARED)) {
          spared.incrementAndGet();
        }
      }
    }
  }
}
