package io.tandem.stm;

import java.util.Comparator;
import java.util.Iterator;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.SortedSet;
import java.util.Spliterator;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** A sorted map's keys. */
final class SortedKeyView<K, V> extends KeyView<K, V> implements NavigableSet<K> {
  private final NavigableMap<K, V> sorted;

  SortedKeyView(RangeMap<K, V> map) {
    super(map);
    sorted = map;
  }

  @Override
  public @Nullable Comparator<? super K> comparator() {
    return sorted.comparator();
  }

  @Override
  public K first() {
    return sorted.firstKey();
  }

  @Override
  public K last() {
    return sorted.lastKey();
  }

  @Override
  public @Nullable K lower(K key) {
    return sorted.lowerKey(key);
  }

  @Override
  public @Nullable K floor(K key) {
    return sorted.floorKey(key);
  }

  @Override
  public @Nullable K ceiling(K key) {
    return sorted.ceilingKey(key);
  }

  @Override
  public @Nullable K higher(K key) {
    return sorted.higherKey(key);
  }

  @Override
  public @Nullable K pollFirst() {
    return RangeMap.keyOf(sorted.pollFirstEntry());
  }

  @Override
  public @Nullable K pollLast() {
    return RangeMap.keyOf(sorted.pollLastEntry());
  }

  @Override
  public NavigableSet<K> subSet(K from, boolean fromInclusive, K to, boolean toInclusive) {
    return sorted.subMap(from, fromInclusive, to, toInclusive).navigableKeySet();
  }

  @Override
  public SortedSet<K> subSet(K from, K to) {
    return subSet(from, true, to, false);
  }

  @Override
  public NavigableSet<K> headSet(K to, boolean inclusive) {
    return sorted.headMap(to, inclusive).navigableKeySet();
  }

  @Override
  public SortedSet<K> headSet(K to) {
    return headSet(to, false);
  }

  @Override
  public NavigableSet<K> tailSet(K from, boolean inclusive) {
    return sorted.tailMap(from, inclusive).navigableKeySet();
  }

  @Override
  public SortedSet<K> tailSet(K from) {
    return tailSet(from, true);
  }

  @Override
  public NavigableSet<K> descendingSet() {
    return sorted.descendingKeySet();
  }

  @Override
  public Iterator<K> descendingIterator() {
    return descendingSet().iterator();
  }

  /** One over an array could not report the comparator, as that of a sorted set must. */
  @Override
  public Spliterator<K> spliterator() {
    SortedSet<K> keys = new TreeSet<>(comparator());
    keys.addAll(copy());
    return keys.spliterator();
  }
}
