package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Clock;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Memory as it was at one version, for an attempt that must not conflict.
 *
 * <p>Cells keep no history. While a snapshot is open, a committer hands it each value that it can
 * see and that is about to be overwritten, so the old values go when the snapshot does.
 */
final class MemorySnapshot {
  private static final long UNSET = -1;
  private static final AtomicReference<MemorySnapshot[]> OPEN =
      new AtomicReference<>(new MemorySnapshot[0]);

  private final AtomicLong version = new AtomicLong(UNSET);
  private final Map<Cell<?>, Object> overwritten = new HashMap<>();
  private boolean closed;

  private MemorySnapshot() {}

  static MemorySnapshot open() {
    MemorySnapshot snapshot = new MemorySnapshot();
    OPEN.updateAndGet(
        open -> {
          MemorySnapshot[] more = Arrays.copyOf(open, open.length + 1);
          more[open.length] = snapshot;
          return more;
        });
    return snapshot;
  }

  /** Called by the holder of a cell, before it publishes at {@code newVersion}. */
  static void preserve(Cell<?> cell, long newVersion) {
    for (MemorySnapshot snapshot : Objects.requireNonNull(OPEN.get())) {
      long seen = snapshot.version();
      Object old = cell.value;
      if (old != null && Versioned.version(cell.word) <= seen && seen < newVersion) {
        snapshot.keep(cell, old);
      }
    }
  }

  /**
   * Fixed by whoever asks first, and so after the snapshot is listed: a committer that did not find
   * it there has a version that the snapshot includes.
   */
  long version() {
    if (version.get() == UNSET) {
      version.compareAndSet(UNSET, Clock.tick());
    }
    return version.get();
  }

  /** The value of a cell whose version is later than this snapshot's. Nulls are not stored. */
  synchronized @Nullable Object valueOf(Cell<?> cell) {
    return overwritten.get(cell);
  }

  private synchronized void keep(Cell<?> cell, Object old) {
    if (!closed) {
      cell.pin();
      overwritten.put(cell, old);
    }
  }

  void close() {
    OPEN.updateAndGet(this::removedFrom);
    synchronized (this) {
      closed = true;
    }
    overwritten.keySet().forEach(Cell::unpin);
  }

  private MemorySnapshot[] removedFrom(MemorySnapshot[] open) {
    MemorySnapshot[] fewer = new MemorySnapshot[open.length - 1];
    int count = 0;
    for (MemorySnapshot other : open) {
      if (other != this) {
        fewer[count++] = other;
      }
    }
    return fewer;
  }
}
