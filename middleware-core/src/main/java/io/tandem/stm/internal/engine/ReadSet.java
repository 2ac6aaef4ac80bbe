package io.tandem.stm.internal.engine;

import java.util.Arrays;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What an attempt has read, and the read version at which all of it held.
 *
 * <p>No version is kept for each item: whoever overwrites one takes a version later than the read
 * version. So an item is unchanged exactly if its version is still no later.
 */
final class ReadSet {
  /** Validation that an attempt may spend on extensions, beyond a multiple of its reads. */
  private static final int FREE_VALIDATION = 1 << 16;

  private static final int FIRST_CAPACITY = 16;

  /** The most that a thread keeps between transactions. */
  private static final int KEPT_CAPACITY = 64;

  private Versioned[] items = new Versioned[FIRST_CAPACITY];
  private int size;
  private long validated;

  long version;

  /** If present and intact, it covers every item here. */
  @Nullable Reservation reservation;

  int size() {
    return size;
  }

  Versioned item(int position) {
    return items[position];
  }

  void add(Versioned item) {
    if (size == items.length) {
      items = Arrays.copyOf(items, size * (size < 4096 ? 4 : 2));
    }
    items[size++] = item;
  }

  Stream<Versioned> items() {
    return Arrays.stream(items, 0, size);
  }

  boolean anyMatch(Predicate<Versioned> test) {
    return items().anyMatch(test);
  }

  /** Forgets the later reads. */
  void truncate(int newSize) {
    Arrays.fill(items, newSize, size, null);
    size = newSize;
  }

  void clear() {
    if (items.length > KEPT_CAPACITY) {
      items = new Versioned[FIRST_CAPACITY];
    } else {
      for (int position = 0; position < size; position++) {
        items[position] = null;
      }
    }
    size = 0;
    validated = 0;
  }

  boolean isReserved() {
    return reservation != null && reservation.isIntact();
  }

  /**
   * Whether extensions have cost so much that their total could grow with the square of the size.
   */
  boolean isCostlyToExtend() {
    return validated > FREE_VALIDATION + 8L * size;
  }

  /** Returns the position of the first read from {@code from} on that no longer holds, or -1. */
  int firstStale(int from, @Nullable MemoryAttempt waiter) {
    validated += size - from;
    for (int position = from; position < size; position++) {
      long state = PollingWait.stateToCompare(items[position], version, waiter);
      if (state > version) {
        return position;
      }
    }
    return -1;
  }

  /**
   * Validates for a committer that holds {@code writes}, and therefore waits for nobody. Returns a
   * read that no longer holds, or null.
   */
  @Nullable Versioned staleAtCommit(WriteSet writes) {
    int entry = -1;
    for (int position = 0; position < size; position++) {
      Versioned item = items[position];
      long state = item.state();
      if (Versioned.isHeld(state)) {
        // Items are mostly written in the order they were read, which spares a search.
        entry = writes.find(item, entry + 1);
        if (entry < 0) {
          return item;
        }
        state =
            item instanceof ShadowItem shadow ? shadow.stateApartFrom(1) : Versioned.version(state);
      }
      if (!Versioned.isQuietSince(state, version)) {
        return item;
      }
    }
    return null;
  }
}
