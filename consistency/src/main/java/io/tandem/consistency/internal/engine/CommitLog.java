package io.tandem.consistency.internal.engine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * The virtual-world protocol's {@code CLOCK} and {@code SEQ}, with the two rules that decide a
 * commit against them. Immutable.
 *
 * @param horizon entries that were committed before this date have been collected
 */
record CommitLog(long clock, long horizon, List<Entry> entries) {
  static final long INFINITY = Long.MAX_VALUE;

  record Entry(long serializationDate, Set<Integer> reads, Set<Integer> writes, long commitDate) {}

  /** When a transaction is serialized, and which of its writes are still worth making. */
  record Decision(long serializationDate, Set<Integer> toWrite) {}

  CommitLog() {
    this(0, 0, List.of());
  }

  /** Figure 4, lines 15 to 21: serialize at {@code minDate} or not at all. */
  Optional<Decision> atMinDate(long minDate, Set<Integer> reads, Set<Integer> writes) {
    Set<Integer> toWrite = new TreeSet<>(writes);
    for (Entry other : entries) {
      if (other.commitDate <= minDate) {
        continue;
      }
      boolean otherIsEarlier = other.serializationDate <= minDate;
      if (otherIsEarlier ? meet(other.writes, reads) : meet(other.reads, writes)) {
        return Optional.empty();
      }
      if (!otherIsEarlier) {
        toWrite.removeAll(other.writes);
      }
    }
    return Optional.of(new Decision(minDate, toWrite));
  }

  /** Figure 6, lines 15 and 21 to 25: serialize at any date that the window still holds. */
  Optional<Decision> inWindow(long minDate, long maxDate, Set<Integer> reads, Set<Integer> writes) {
    if (maxDate == INFINITY) {
      return Optional.of(new Decision(clock, writes));
    }
    long min = minDate;
    long max = maxDate;
    for (Entry other : entries) {
      if (other.commitDate <= min) {
        continue;
      }
      if (meet(other.writes, reads)) {
        max = Math.min(max, other.serializationDate - 1);
      }
      if (meet(other.reads, writes) || meet(other.writes, writes)) {
        min = Math.max(min, other.serializationDate);
      }
    }
    return min > max ? Optional.empty() : Optional.of(new Decision(min, writes));
  }

  private static boolean meet(Set<Integer> some, Set<Integer> others) {
    return !Collections.disjoint(some, others);
  }

  /** Ticks the clock and appends a commit at the new date. */
  CommitLog plus(long serializationDate, Set<Integer> reads, Set<Integer> writes) {
    List<Entry> longer = new ArrayList<>(entries);
    longer.add(new Entry(serializationDate, Set.copyOf(reads), Set.copyOf(writes), clock + 1));
    return new CommitLog(clock + 1, horizon, longer);
  }

  CommitLog collectedBefore(long date) {
    return date <= horizon
        ? this
        : new CommitLog(clock, date, entries.stream().filter(e -> e.commitDate >= date).toList());
  }
}
