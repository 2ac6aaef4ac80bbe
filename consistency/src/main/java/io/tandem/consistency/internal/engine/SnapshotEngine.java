package io.tandem.consistency.internal.engine;

import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What the lock-based engines of Raad, Lahav and Vafeiadis share: plain memory, a lock for each
 * item, and accesses outside transactions that ignore the locks.
 */
final class SnapshotEngine<V> implements Engine<V> {
  private final List<Memory.Cell<V>> values;
  private final List<PromotableLock> locks;
  private final Set<Erratum> errata;
  private final Figure<V> figure;

  /** Begins an attempt in the manner of one of the paper's figures. */
  interface Figure<V> {
    Attempt<V> begin(LockedAccess<V> access, Footprint footprint) throws Aborted;
  }

  SnapshotEngine(Setup<V> setup, Figure<V> figure) {
    this.figure = figure;
    values = setup.cells(setup.items(), setup.initial());
    locks = Stream.generate(() -> new PromotableLock(setup.memory())).limit(setup.items()).toList();
    errata = setup.errata();
  }

  @Override
  public Session<V> session(int process) {
    return new Session<>() {
      @Override
      public Attempt<V> begin(Footprint footprint) throws Aborted {
        return figure.begin(new LockedAccess<>(values, locks, errata), footprint);
      }

      @Override
      public V read(int item) {
        return values.get(item).get();
      }

      @Override
      public void write(int item, V value) {
        values.get(item).set(value);
      }
    };
  }
}
