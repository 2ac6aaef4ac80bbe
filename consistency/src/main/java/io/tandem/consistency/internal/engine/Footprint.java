package io.tandem.consistency.internal.engine;

import java.util.SortedSet;
import java.util.TreeSet;

/** The items that a transaction will read and write. Only the eager engines look at it. */
public record Footprint(SortedSet<Integer> reads, SortedSet<Integer> writes) {
  /** An empty footprint, to be filled in. */
  public Footprint() {
    this(new TreeSet<>(), new TreeSet<>());
  }

  SortedSet<Integer> all() {
    SortedSet<Integer> all = new TreeSet<>(reads);
    all.addAll(writes);
    return all;
  }

  SortedSet<Integer> onlyRead() {
    SortedSet<Integer> onlyRead = new TreeSet<>(reads);
    onlyRead.removeAll(writes);
    return onlyRead;
  }
}
