package io.tandem.stm;

import io.tandem.stm.internal.collection.CellTree;
import io.tandem.stm.internal.collection.CollectionCall;
import io.tandem.stm.internal.collection.KeyRange;
import io.tandem.stm.internal.collection.KeyRange.Edge;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/** A range of a tree, in either direction: a whole sorted map, or any of its sub-maps. */
class RangeMap<K, V> extends AtomicMap<K, V> implements NavigableMap<K, V> {
  private final CellTree<K, V> tree;
  private final KeyRange<K> range;
  private final boolean ascending;

  /** The order of this view, or null for the natural one. */
  private final @Nullable Comparator<? super K> comparator;

  /** Creates an empty tree, and the view of all of it. */
  RangeMap(String label, @Nullable Comparator<? super K> comparator) {
    Comparator<? super K> order = comparator != null ? comparator : RangeMap::compareNaturally;
    tree = new CellTree<>(label, order);
    range = KeyRange.all(order);
    ascending = true;
    this.comparator = comparator;
  }

  private RangeMap(RangeMap<K, V> parent, KeyRange<K> range, boolean reversed) {
    tree = parent.tree;
    this.range = range;
    ascending = parent.ascending != reversed;
    comparator = reversed ? Collections.reverseOrder(parent.comparator) : parent.comparator;
  }

  @SuppressWarnings("unchecked") // A sorted map's contract is to throw ClassCastException.
  private static int compareNaturally(Object first, Object second) {
    return ((Comparable<Object>) first).compareTo(second);
  }

  @Override
  final @Nullable V find(MemoryAttempt attempt, K key) {
    return range.contains(key) ? tree.get(attempt, key) : null;
  }

  @Override
  final @Nullable V change(MemoryAttempt attempt, K key, @Nullable V value) {
    if (range.contains(key)) {
      return tree.put(attempt, key, value);
    }
    if (value != null) {
      throw outOfRange(key);
    }
    return null;
  }

  @Override
  final long count(MemoryAttempt attempt) {
    return tree.size(attempt, range);
  }

  @Override
  final List<Entry<K, V>> entries(MemoryAttempt attempt) {
    List<Entry<K, V>> entries = tree.entries(attempt, range);
    if (!ascending) {
      Collections.reverse(entries);
    }
    return entries;
  }

  @Override
  public boolean isEmpty() {
    return CollectionCall.read(attempt -> tree.isEmpty(attempt, range));
  }

  @Override
  public void clear() {
    if (range.isAll()) {
      CollectionCall.write(
          attempt -> {
            tree.clear(attempt);
            return null;
          });
    } else {
      super.clear();
    }
  }

  @Override
  public @Nullable Comparator<? super K> comparator() {
    return comparator;
  }

  // Navigation. These four helpers speak in this view's direction.

  private KeyRange<K> after(KeyRange<K> within, Edge<K> edge) {
    return ascending ? within.from(edge) : within.upTo(edge);
  }

  private KeyRange<K> before(KeyRange<K> within, Edge<K> edge) {
    return ascending ? within.upTo(edge) : within.from(edge);
  }

  private @Nullable Entry<K, V> first(KeyRange<K> within) {
    return CollectionCall.read(attempt -> tree.end(attempt, within, ascending));
  }

  private @Nullable Entry<K, V> last(KeyRange<K> within) {
    return CollectionCall.read(attempt -> tree.end(attempt, within, !ascending));
  }

  @Override
  public @Nullable Entry<K, V> firstEntry() {
    return first(range);
  }

  @Override
  public @Nullable Entry<K, V> lastEntry() {
    return last(range);
  }

  @Override
  public @Nullable Entry<K, V> lowerEntry(K key) {
    return last(before(range, new Edge<>(key, false)));
  }

  @Override
  public @Nullable Entry<K, V> floorEntry(K key) {
    return last(before(range, new Edge<>(key, true)));
  }

  @Override
  public @Nullable Entry<K, V> ceilingEntry(K key) {
    return first(after(range, new Edge<>(key, true)));
  }

  @Override
  public @Nullable Entry<K, V> higherEntry(K key) {
    return first(after(range, new Edge<>(key, false)));
  }

  @Override
  public @Nullable Entry<K, V> pollFirstEntry() {
    return CollectionCall.write(attempt -> removed(attempt, firstEntry()));
  }

  @Override
  public @Nullable Entry<K, V> pollLastEntry() {
    return CollectionCall.write(attempt -> removed(attempt, lastEntry()));
  }

  private @Nullable Entry<K, V> removed(MemoryAttempt attempt, @Nullable Entry<K, V> entry) {
    if (entry != null) {
      tree.put(attempt, entry.getKey(), null);
    }
    return entry;
  }

  @Override
  public K firstKey() {
    return requiredKey(firstEntry());
  }

  @Override
  public K lastKey() {
    return requiredKey(lastEntry());
  }

  @Override
  public @Nullable K lowerKey(K key) {
    return keyOf(lowerEntry(key));
  }

  @Override
  public @Nullable K floorKey(K key) {
    return keyOf(floorEntry(key));
  }

  @Override
  public @Nullable K ceilingKey(K key) {
    return keyOf(ceilingEntry(key));
  }

  @Override
  public @Nullable K higherKey(K key) {
    return keyOf(higherEntry(key));
  }

  static <K> @Nullable K keyOf(@Nullable Entry<K, ?> entry) {
    return entry == null ? null : entry.getKey();
  }

  private K requiredKey(@Nullable Entry<K, V> entry) {
    if (entry == null) {
      throw new NoSuchElementException("The map is empty");
    }
    return entry.getKey();
  }

  // Views

  @Override
  public NavigableMap<K, V> subMap(K fromKey, boolean fromInclusive, K toKey, boolean toInclusive) {
    Edge<K> from = edge(fromKey, fromInclusive);
    Edge<K> to = edge(toKey, toInclusive);
    int comparison = range.order().compare(fromKey, toKey);
    if (ascending ? comparison > 0 : comparison < 0) {
      throw new IllegalArgumentException("fromKey %s is after toKey %s".formatted(fromKey, toKey));
    }
    return new RangeMap<>(this, before(after(range, from), to), false);
  }

  @Override
  public SortedMap<K, V> subMap(K fromKey, K toKey) {
    return subMap(fromKey, true, toKey, false);
  }

  @Override
  public NavigableMap<K, V> headMap(K toKey, boolean inclusive) {
    return new RangeMap<>(this, before(range, edge(toKey, inclusive)), false);
  }

  @Override
  public SortedMap<K, V> headMap(K toKey) {
    return headMap(toKey, false);
  }

  @Override
  public NavigableMap<K, V> tailMap(K fromKey, boolean inclusive) {
    return new RangeMap<>(this, after(range, edge(fromKey, inclusive)), false);
  }

  @Override
  public SortedMap<K, V> tailMap(K fromKey) {
    return tailMap(fromKey, true);
  }

  private Edge<K> edge(K key, boolean inclusive) {
    Edge<K> edge = new Edge<>(key, inclusive);
    if (!range.admits(edge)) {
      throw outOfRange(key);
    }
    return edge;
  }

  private IllegalArgumentException outOfRange(K key) {
    return new IllegalArgumentException("Key " + key + " is outside the range of this sub-map");
  }

  @Override
  public NavigableMap<K, V> descendingMap() {
    return new RangeMap<>(this, range, true);
  }

  @Override
  public Set<K> keySet() {
    return navigableKeySet();
  }

  @Override
  public NavigableSet<K> navigableKeySet() {
    return new SortedKeyView<>(this);
  }

  @Override
  public NavigableSet<K> descendingKeySet() {
    return descendingMap().navigableKeySet();
  }
}
