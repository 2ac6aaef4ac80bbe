package io.tandem.stm;

import java.util.Map.Entry;
import org.jspecify.annotations.Nullable;

/** A map's keys. */
class KeyView<K, V> extends SetView<K, V, K> {
  KeyView(AtomicMap<K, V> map) {
    super(map);
  }

  @Override
  final K element(Entry<K, V> entry) {
    return entry.getKey();
  }

  @Override
  public boolean contains(@Nullable Object key) {
    return key != null && map.containsKey(key);
  }

  @Override
  public boolean remove(Object key) {
    return map.remove(key) != null;
  }
}
