package io.tandem.stm;

import io.tandem.stm.internal.collection.CollectionCall;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map.Entry;
import java.util.Objects;
import java.util.SortedMap;
import java.util.Spliterator;
import java.util.function.Predicate;

/** A live collection with one element for each entry of a map. */
abstract class MapView<K, V, E> extends AtomicCollection<E> {
  final AtomicMap<K, V> map;

  MapView(AtomicMap<K, V> map) {
    this.map = map;
  }

  abstract E element(Entry<K, V> entry);

  @Override
  final List<E> elements(MemoryAttempt attempt) {
    List<Entry<K, V>> entries = map.entries(attempt);
    List<E> elements = new ArrayList<>(entries.size());
    for (Entry<K, V> entry : entries) {
      elements.add(element(entry));
    }
    return elements;
  }

  @Override
  int characteristics() {
    return map instanceof SortedMap ? Spliterator.ORDERED : 0;
  }

  @Override
  public int size() {
    return map.size();
  }

  @Override
  public boolean isEmpty() {
    return map.isEmpty();
  }

  @Override
  public Iterator<E> iterator() {
    return new CopyIterator<>(
        CollectionCall.read(map::entries), this::element, entry -> map.remove(entry.getKey()));
  }

  @Override
  public boolean add(E element) {
    throw new UnsupportedOperationException("Cannot add to a view of a map; put into the map");
  }

  @Override
  public boolean removeIf(Predicate<? super E> filter) {
    Objects.requireNonNull(filter, "filter");
    return CollectionCall.write(
        attempt ->
            changeEach(
                map.entries(attempt),
                entry -> filter.test(element(entry)) && map.remove(entry.getKey()) != null));
  }

  @Override
  public void clear() {
    map.clear();
  }
}
