package io.tandem.consistency.internal.engine;

import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** A transactional memory of numbered items. */
public interface Engine<V> {
  /** Makes the local state of a process. */
  Session<V> session(int process);

  /**
   * What an engine is built from.
   *
   * @param errata the flaws to leave in as the papers print them, which only tests ask for
   */
  record Setup<V>(Memory memory, int items, int processes, V initial, Set<Erratum> errata) {
    <T> List<Memory.Cell<T>> cells(int count, T value) {
      return Stream.generate(() -> memory.cell(value)).limit(count).toList();
    }
  }

  /** One process, which runs one attempt at a time. */
  interface Session<V> {
    Attempt<V> begin(Footprint footprint) throws Aborted;

    /** Reads outside any transaction. By default that is a transaction of its own. */
    default V read(int item) throws Aborted {
      Attempt<V> attempt = begin(new Footprint(new TreeSet<>(Set.of(item)), new TreeSet<>()));
      V value = attempt.read(item);
      attempt.commit();
      return value;
    }

    /** Writes outside any transaction. By default that is a transaction of its own. */
    default void write(int item, V value) throws Aborted {
      Attempt<V> attempt = begin(new Footprint(new TreeSet<>(), new TreeSet<>(Set.of(item))));
      attempt.write(item, value);
      attempt.commit();
    }
  }

  /** One run of a transaction, which is over once it has committed or thrown. */
  interface Attempt<V> {
    V read(int item) throws Aborted;

    void write(int item, V value) throws Aborted;

    void commit() throws Aborted;
  }
}
