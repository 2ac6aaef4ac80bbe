package io.tandem.stm.internal.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An attempt's deferred writes, in order, with a way back to any earlier point. */
final class WriteSet {
  private static final int SCAN_LIMIT = 8;

  private static final int FIRST_CAPACITY = 4;

  /** The most that a thread keeps between transactions. */
  private static final int KEPT_CAPACITY = 16;

  private Versioned[] items = new Versioned[FIRST_CAPACITY];
  private @Nullable Object[] values = new Object[FIRST_CAPACITY];

  private int size;

  /** One bit for each item's hash, so that most reads need no search. */
  private long filter;

  /** Open addressing over entry numbers plus one; absent while a scan is quicker. */
  private int @Nullable [] index;

  private @Nullable List<Overwrite> overwrites;

  /** How many of the first entries the commit holds. */
  int held;

  /** The commit's version. */
  long version;

  boolean hasSum;
  boolean hasShadow;

  private record Overwrite(int entry, @Nullable Object value) {}

  int size() {
    return size;
  }

  boolean isEmpty() {
    return size == 0;
  }

  Versioned item(int entry) {
    return items[entry];
  }

  Stream<Versioned> items() {
    return Arrays.stream(items, 0, size);
  }

  @Nullable Object value(int entry) {
    return values[entry];
  }

  boolean hasOnlyShadows() {
    for (int entry = 0; entry < size; entry++) {
      if (!(items[entry] instanceof ShadowItem)) {
        return false;
      }
    }
    return true;
  }

  boolean contains(Versioned item) {
    return find(item) >= 0;
  }

  /** Returns the item's entry number, or -1. */
  int find(Versioned item) {
    return mayContain(item) ? search(item) : -1;
  }

  int find(Versioned item, int guess) {
    return guess < size && items[guess] == item ? guess : find(item);
  }

  boolean mayContain(Versioned item) {
    return (filter >>> item.hash & 1) != 0;
  }

  private int search(Versioned item) {
    int[] slots = index;
    if (slots != null) {
      return slots[slotOf(slots, item)] - 1;
    }
    for (int entry = size - 1; entry >= 0; entry--) {
      if (items[entry] == item) {
        return entry;
      }
    }
    return -1;
  }

  /** The slot that has the item, or else the empty one where it belongs. */
  private int slotOf(int[] slots, Versioned item) {
    int mask = slots.length - 1;
    int slot = item.hash & mask;
    while (slots[slot] != 0 && items[slots[slot] - 1] != item) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  /**
   * Records a write.
   *
   * @param inherited how many of the first entries belong to enclosing blocks, and must be
   *     restorable
   */
  void put(Versioned item, @Nullable Object value, int inherited) {
    int entry = find(item);
    if (entry < 0) {
      append(item, value);
      return;
    }
    if (entry < inherited && value(entry) != value) {
      if (overwrites == null) {
        overwrites = new ArrayList<>();
      }
      overwrites.add(new Overwrite(entry, value(entry)));
    }
    values[entry] = value;
  }

  void append(Versioned item, @Nullable Object value) {
    int entry = size;
    if (entry == items.length) {
      grow();
    }
    items[entry] = item;
    values[entry] = value;
    size = entry + 1;
    filter |= 1L << item.hash;
    if (!(item instanceof Cell)) {
      hasSum |= item instanceof StripedSum;
      hasShadow |= item instanceof ShadowItem;
    }
    if (entry >= SCAN_LIMIT || index != null) {
      indexLast();
    }
  }

  private void grow() {
    int capacity = size * (size < 4096 ? 4 : 2);
    items = Arrays.copyOf(items, capacity);
    values = Arrays.copyOf(values, capacity);
  }

  private void indexLast() {
    if (index != null && 2 * size <= index.length) {
      index[slotOf(index, item(size - 1))] = size;
    } else {
      reindex();
    }
  }

  private void reindex() {
    int[] slots = new int[Integer.highestOneBit(size) * 4];
    for (int entry = 0; entry < size; entry++) {
      // The items are distinct, so there is no need to look at those already placed.
      int slot = item(entry).hash & (slots.length - 1);
      while (slots[slot] != 0) {
        slot = (slot + 1) & (slots.length - 1);
      }
      slots[slot] = entry + 1;
    }
    index = slots;
  }

  int overwriteCount() {
    return overwrites == null ? 0 : overwrites.size();
  }

  /** Restores the values that were overwritten after {@link #overwriteCount} gave {@code count}. */
  void restore(int count) {
    while (overwriteCount() > count) {
      Overwrite last = Objects.requireNonNull(overwrites).remove(overwrites.size() - 1);
      values[last.entry] = last.value;
    }
  }

  /** No block is left that could be undone alone. */
  void forgetOverwrites() {
    overwrites = null;
  }

  /** Drops the later entries. Newest first, which leaves every probe sequence as it was before. */
  void truncate(int newSize) {
    for (; size > newSize; size--) {
      if (index != null) {
        index[slotOf(index, item(size - 1))] = 0;
      }
      items[size - 1] = null;
      values[size - 1] = null;
    }
  }

  void clear() {
    if (filter == 0) {
      return;
    }
    if (items.length > KEPT_CAPACITY) {
      items = new Versioned[FIRST_CAPACITY];
      values = new Object[FIRST_CAPACITY];
    } else {
      for (int entry = 0; entry < size; entry++) {
        items[entry] = null;
        values[entry] = null;
      }
    }
    size = 0;
    filter = 0;
    index = null;
    hasSum = false;
    hasShadow = false;
  }

  /** Puts the entries in the one order in which committers may wait for each other. */
  void sort() {
    record PendingWrite(Versioned item, @Nullable Object value) {}
    PendingWrite[] sorted = new PendingWrite[size];
    Arrays.setAll(sorted, entry -> new PendingWrite(item(entry), value(entry)));
    Arrays.sort(
        sorted,
        Comparator.<PendingWrite>comparingInt(entry -> entry.item.hash)
            .thenComparingInt(entry -> System.identityHashCode(entry.item)));
    size = 0;
    index = null;
    for (PendingWrite entry : sorted) {
      append(entry.item, entry.value);
    }
  }
}
