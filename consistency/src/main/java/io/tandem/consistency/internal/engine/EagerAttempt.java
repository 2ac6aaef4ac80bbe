package io.tandem.consistency.internal.engine;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;

/**
 * Snapshot isolation with a footprint that is known in advance, and writes made in place. The
 * figures differ only in how they lock before the transaction's body runs.
 */
final class EagerAttempt<V> implements Engine.Attempt<V> {
  private final LockedAccess<V> access;
  private final Map<Integer, V> snapshot;

  private EagerAttempt(LockedAccess<V> access, Map<Integer, V> snapshot) {
    this.access = access;
    this.snapshot = snapshot;
  }

  static <V> EagerAttempt<V> figure3(LockedAccess<V> access, Footprint footprint) throws Aborted {
    for (int item : footprint.all()) {
      access.lockRead(item);
    }
    Map<Integer, V> snapshot = snapshot(access, footprint);
    access.keepForWriting(footprint);
    return new EagerAttempt<>(access, snapshot);
  }

  /** Plain writes ignore the locks, so it reads everything twice until both readings agree. */
  static <V> EagerAttempt<V> figure3Robust(LockedAccess<V> access, Footprint footprint)
      throws Aborted {
    for (int item : footprint.all()) {
      access.lockRead(item);
    }
    Map<Integer, V> snapshot;
    do {
      snapshot = snapshot(access, footprint);
    } while (!snapshot.equals(snapshot(access, footprint)));
    access.keepForWriting(footprint);
    return new EagerAttempt<>(access, snapshot);
  }

  /** Unsound: another writer fits between the snapshot and the writer locks. */
  static <V> EagerAttempt<V> figure2a(LockedAccess<V> access, Footprint footprint) {
    footprint.reads().forEach(access::awaitRead);
    Map<Integer, V> snapshot = snapshot(access, footprint);
    footprint.reads().forEach(access::unlockRead);
    footprint.writes().forEach(access::awaitWrite);
    return new EagerAttempt<>(access, snapshot);
  }

  /** Incomplete: early writer locks keep readers out too. */
  static <V> EagerAttempt<V> figure2b(LockedAccess<V> access, Footprint footprint) {
    footprint.writes().forEach(access::awaitWrite);
    footprint.onlyRead().forEach(access::awaitRead);
    Map<Integer, V> snapshot = snapshot(access, footprint);
    footprint.onlyRead().forEach(access::unlockRead);
    return new EagerAttempt<>(access, snapshot);
  }

  /** Incomplete: it promotes some locks while it still holds others that it only read under. */
  static <V> EagerAttempt<V> figure2c(LockedAccess<V> access, Footprint footprint) {
    footprint.all().forEach(access::awaitRead);
    Map<Integer, V> snapshot = snapshot(access, footprint);
    for (int item : footprint.all()) {
      if (footprint.writes().contains(item)) {
        access.awaitPromotion(item);
      } else {
        access.unlockRead(item);
      }
    }
    return new EagerAttempt<>(access, snapshot);
  }

  private static <V> Map<Integer, V> snapshot(LockedAccess<V> access, Footprint footprint) {
    Map<Integer, V> snapshot = new HashMap<>();
    footprint.reads().forEach(item -> snapshot.put(item, access.load(item)));
    return snapshot;
  }

  @Override
  public V read(int item) {
    return requireNonNull(snapshot.get(item), "The item is not in the footprint");
  }

  @Override
  public void write(int item, V value) {
    access.store(item, value);
    snapshot.put(item, value);
  }

  @Override
  public void commit() {
    access.unlockAll();
  }
}
