package io.tandem.stm.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.StampedLock;
import org.jspecify.annotations.Nullable;

/**
 * The inside of a transactional hash map: one cell for each key, so that only accesses to the same
 * key can conflict. Which cell stands for a key is not transactional; what the cell holds is, and
 * null means absent.
 *
 * <p>An attempt that finds a key absent needs a cell to validate, so it makes one and pins it.
 * Empty cells that nobody pins are swept out when they outnumber the full ones, which keeps memory
 * proportional to the map's size at a constant cost for each operation.
 */
public final class KeyIndex<K, V> {
  private static final int EMPTY_CELLS_ALLOWED = 64;

  /** One cell in this many considers a sweep when it falls empty. */
  private static final int SAMPLING = 8;

  private final Tally size = new Tally();

  /** Shared by those who add cells, and exclusive for a sweep. Lookups take no lock. */
  private final StampedLock sweeping = new StampedLock();

  /** Empty cells that the last sweep had to keep, and that are still pinned. */
  private final AtomicInteger spared = new AtomicInteger();

  private volatile ConcurrentHashMap<K, KeyCell> cells = new ConcurrentHashMap<>();

  /** The latest version of a swept cell. A new cell starts there: its key may have had a past. */
  private long sweptVersion;

  public KeyIndex() {}

  /** Reads outside a transaction. */
  public @Nullable V committed(Object key) {
    KeyCell cell = cells.get(key);
    return cell == null ? null : cell.committed();
  }

  public @Nullable V get(Attempt attempt, K key) {
    return attempt.read(locate(attempt, key));
  }

  /** Maps a key to a value, or to nothing, and returns what it was mapped to. */
  public @Nullable V put(Attempt attempt, K key, @Nullable V value) {
    attempt.checkWritable();
    KeyCell cell = locate(attempt, key);
    V old = attempt.read(cell);
    if (old == null && value == null) {
      return null;
    }
    attempt.write(cell, value);
    if (old == null) {
      size.add(attempt, 1);
    } else if (value == null) {
      size.add(attempt, -1);
      if (cell.isSample()) {
        pin(attempt, cell);
        cell.sweepWhenUnpinned = true;
      }
    }
    return old;
  }

  public long size(Attempt attempt) {
    return size.sum(attempt);
  }

  /**
   * Copies the mappings. The size stands in for the absent keys: any insert or removal writes it.
   */
  public List<Map.Entry<K, V>> entries(Attempt attempt) {
    List<Map.Entry<K, V>> entries = new ArrayList<>((int) Math.min(size(attempt), 1 << 30));
    for (Map.Entry<K, KeyCell> each : cells.entrySet()) {
      KeyCell cell = each.getValue();
      if (cell.value != null || attempt.snapshot != null || attempt.hasWritten(cell)) {
        V value = attempt.read(cell);
        if (value != null) {
          entries.add(Map.entry(each.getKey(), value));
        }
      }
    }
    // A key that was removed meanwhile was skipped without a trace, and shows only here.
    size(attempt);
    return entries;
  }

  private KeyCell locate(Attempt attempt, K key) {
    KeyCell cell = cells.get(key);
    // A full cell needs no pin: it can be swept only after a write that is a conflict anyway.
    if (cell != null && (cell.value != null || pin(attempt, cell))) {
      return cell;
    }
    long stamp = sweeping.readLock();
    try {
      KeyCell created = new KeyCell(sweptVersion);
      KeyCell present = cells.putIfAbsent(key, created);
      cell = present != null ? present : created;
      pin(attempt, cell);
      return cell;
    } finally {
      sweeping.unlockRead(stamp);
    }
  }

  private boolean pin(Attempt attempt, KeyCell cell) {
    boolean pinned = cell.pin();
    if (pinned) {
      attempt.unpinLater(cell);
    }
    return pinned;
  }

  private boolean isSweepDue() {
    return cells.mappingCount() > 2 * (size.estimate() + spared.get()) + EMPTY_CELLS_ALLOWED;
  }

  /** Copies into a new table, because a {@link ConcurrentHashMap} never gives memory back. */
  private void sweepIfDue() {
    if (!isSweepDue()) {
      return;
    }
    long stamp = sweeping.writeLock();
    try {
      if (isSweepDue()) {
        ConcurrentHashMap<K, KeyCell> kept = new ConcurrentHashMap<>();
        cells.forEach(
            (key, cell) -> {
              if (!cell.tryRetire()) {
                kept.put(key, cell);
              }
            });
        cells = kept;
      }
    } finally {
      sweeping.unlockWrite(stamp);
    }
  }

  private static final VarHandle PINS;

  static {
    try {
      PINS = MethodHandles.lookup().findVarHandle(KeyIndex.KeyCell.class, "pins", int.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final class KeyCell extends Cell<@Nullable V> {
    /** The sign bit means retired. */
    private static final int DEAD = Integer.MIN_VALUE;

    /** Counted in {@link #spared}. */
    private static final int SPARED = 1 << 30;

    private volatile int pins;

    /** Only a hint, so races on it do no harm. */
    boolean sweepWhenUnpinned = isSample();

    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    KeyCell(long version) {
      super(null);
      WORD.set(this, version);
    }

    boolean isSample() {
      return (hash & (SAMPLING - 1)) == 0;
    }

    @Override
    boolean pin() {
      for (int seen = pins; seen != DEAD; seen = pins) {
        if (PINS.compareAndSet(this, seen, seen + 1)) {
          return true;
        }
      }
      return false;
    }

    @Override
    void unpin() {
      int left = (int) PINS.getAndAdd(this, -1) - 1;
      if (left == SPARED && PINS.compareAndSet(this, SPARED, 0)) {
        spared.decrementAndGet();
        sweepWhenUnpinned = isSample();
      }
      if (sweepWhenUnpinned) {
        sweepWhenUnpinned = false;
        if (value == null) {
          sweepIfDue();
        }
      }
    }

    /** Retires the cell if it is empty and nobody depends on it. */
    boolean tryRetire() {
      if (value != null) {
        return false;
      }
      if (pins == 0 && tryHold()) {
        if (value == null && watcher == null && PINS.compareAndSet(this, 0, DEAD)) {
          sweptVersion = Math.max(sweptVersion, version(word));
          word = RETIRED;
          return true;
        }
        release();
      }
      int seen = pins;
      if (seen > 0 && seen < SPARED && PINS.compareAndSet(this, seen, seen | SPARED)) {
        spared.incrementAndGet();
      }
      return false;
    }
  }
}
