package io.tandem.stm;

import java.util.Map;
import java.util.Map.Entry;
import org.jspecify.annotations.Nullable;

/** A map's entries, whose {@code setValue} puts into the map. */
final class EntryView<K, V> extends SetView<K, V, Entry<K, V>> {
  EntryView(AtomicMap<K, V> map) {
    super(map);
  }

  @Override
  Entry<K, V> element(Entry<K, V> entry) {
    return new WritableEntry(entry);
  }

  @Override
  public boolean contains(@Nullable Object element) {
    return element instanceof Entry<?, ?> entry
        && entry.getKey() != null
        && entry.getValue() != null
        && entry.getValue().equals(map.get(entry.getKey()));
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return element instanceof Entry<?, ?> entry && map.remove(entry.getKey(), entry.getValue());
  }

  private final class WritableEntry implements Entry<K, V> {
    private Entry<K, V> copy;

    WritableEntry(Entry<K, V> copy) {
      this.copy = copy;
    }

    @Override
    public K getKey() {
      return copy.getKey();
    }

    @Override
    public V getValue() {
      return copy.getValue();
    }

    @Override
    public V setValue(V value) {
      V old = getValue();
      map.put(getKey(), value);
      copy = Map.entry(getKey(), value);
      return old;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return copy.equals(other);
    }

    @Override
    public int hashCode() {
      return copy.hashCode();
    }

    @Override
    public String toString() {
      return copy.toString();
    }
  }
}
