package io.tandem.consistency.internal.engine;

import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;

/**
 * One attempt's access to memory, and the locks that it holds.
 *
 * <p>An attempt that holds locks waits only to promote, and promotes in ascending order. Whoever it
 * waits for is running or is promoting a lower item, so the waits cannot form a cycle.
 */
final class LockedAccess<V> {
  private final List<Memory.Cell<V>> values;
  private final List<PromotableLock> locks;
  private final Set<Erratum> errata;
  private final SortedSet<Integer> reading = new TreeSet<>();
  private final SortedSet<Integer> writing = new TreeSet<>();

  LockedAccess(List<Memory.Cell<V>> values, List<PromotableLock> locks, Set<Erratum> errata) {
    this.values = values;
    this.locks = locks;
    this.errata = errata;
  }

  V load(int item) {
    return values.get(item).get();
  }

  void store(int item, V value) {
    values.get(item).set(value);
  }

  /** Takes a reader lock, or aborts where waiting for it could deadlock. */
  void lockRead(int item) throws Aborted {
    if (reading.isEmpty() || errata.contains(Erratum.WAITS_HOLDING_LOCKS)) {
      awaitRead(item);
    } else if (locks.get(item).tryLockRead()) {
      reading.add(item);
    } else {
      throw giveWay(item);
    }
  }

  void awaitRead(int item) {
    locks.get(item).lockRead();
    reading.add(item);
  }

  void awaitWrite(int item) {
    locks.get(item).lockWrite();
    writing.add(item);
  }

  void awaitPromotion(int item) {
    locks.get(item).promote();
    reading.remove(item);
    writing.add(item);
  }

  void unlockRead(int item) {
    locks.get(item).unlockRead();
    reading.remove(item);
  }

  /** Releases what was only read, and only then promotes the rest: Figure 3, lines 3 to 10. */
  void keepForWriting(Footprint footprint) throws Aborted {
    footprint.onlyRead().forEach(this::unlockRead);
    for (int item : footprint.writes()) {
      if (!locks.get(item).tryPromote()) {
        throw giveWay(item);
      }
      reading.remove(item);
      writing.add(item);
    }
  }

  void unlockAll() {
    writing.forEach(item -> locks.get(item).unlockWrite());
    reading.forEach(item -> locks.get(item).unlockRead());
    writing.clear();
    reading.clear();
  }

  /** Waits empty-handed for an item's writer, so that the rerun does not spin. */
  private Aborted giveWay(int item) {
    unlockAll();
    locks.get(item).awaitOpen();
    return new Aborted();
  }
}
