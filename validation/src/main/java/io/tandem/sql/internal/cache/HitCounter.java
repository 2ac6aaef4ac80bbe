package io.tandem.sql.internal.cache;

import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;

/**
 * An exact count that most threads add to with no atomic instruction, which would be a large part of
 * a hit. The first thread to come to a slot owns it for good; the others share a {@link LongAdder}.
 */
final class HitCounter {
  private static final int SLOTS = 64;

  /** Longs from one slot to the next: a cache line. A slot is its owner's id, then its count. */
  private static final int STRIDE = 8;

  private final AtomicLongArray slots = new AtomicLongArray(SLOTS * STRIDE);
  private final LongAdder shared = new LongAdder();

  @SuppressWarnings("deprecation") // Its successor came with Java 19.
  void add(int hits) {
    long thread = Thread.currentThread().getId();
    int slot = ((int) thread & (SLOTS - 1)) * STRIDE;
    long owner = slots.getOpaque(slot);
    if (owner == thread || (owner == 0 && slots.compareAndSet(slot, 0, thread))) {
      slots.setOpaque(slot + 1, slots.getPlain(slot + 1) + hits);
    } else {
      shared.add(hits);
    }
  }

  long sum() {
    long sum = shared.sum();
    for (int slot = 0; slot < slots.length(); slot += STRIDE) {
      sum += slots.getOpaque(slot + 1);
    }
    return sum;
  }
}
