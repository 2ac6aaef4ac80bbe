package io.tandem.consistency.internal.engine;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Snapshot isolation that finds its footprint as it runs, and keeps its writes until it commits.
 */
final class LazyAttempt<V> implements Engine.Attempt<V> {
  private final LockedAccess<V> access;
  private final boolean robust;
  private final Footprint touched = new Footprint();
  private final Map<Integer, V> firstRead = new TreeMap<>();
  private final Map<Integer, V> current = new HashMap<>();
  private final List<Map.Entry<Integer, V>> writeSequence = new ArrayList<>();

  private LazyAttempt(LockedAccess<V> access, boolean robust) {
    this.access = access;
    this.robust = robust;
  }

  static <V> LazyAttempt<V> figure4(LockedAccess<V> access) {
    return new LazyAttempt<>(access, false);
  }

  /** Beside plain accesses it must read everything again, and make every write, in order. */
  static <V> LazyAttempt<V> figure5(LockedAccess<V> access) {
    return new LazyAttempt<>(access, true);
  }

  @Override
  public V read(int item) throws Aborted {
    V value = current.get(item);
    if (value == null) {
      access.lockRead(item);
      touched.reads().add(item);
      value = access.load(item);
      firstRead.put(item, value);
      current.put(item, value);
    }
    return value;
  }

  @Override
  public void write(int item, V value) throws Aborted {
    if (!current.containsKey(item)) {
      access.lockRead(item);
    }
    touched.writes().add(item);
    current.put(item, value);
    writeSequence.add(Map.entry(item, value));
  }

  @Override
  public void commit() throws Aborted {
    if (robust && !readsStillHold()) {
      access.unlockAll();
      throw new Aborted();
    }
    access.keepForWriting(touched);
    if (robust) {
      writeSequence.forEach(write -> access.store(write.getKey(), write.getValue()));
    } else {
      touched.writes().forEach(item -> access.store(item, requireNonNull(current.get(item))));
    }
    access.unlockAll();
  }

  private boolean readsStillHold() {
    return firstRead.entrySet().stream()
        .allMatch(r -> access.load(r.getKey()).equals(r.getValue()));
  }
}
