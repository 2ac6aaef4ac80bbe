package io.tandem.stm;

import io.tandem.stm.internal.collection.CollectionCall;
import java.util.Map.Entry;
import org.jspecify.annotations.Nullable;

/** A map's values. */
final class ValueView<K, V> extends MapView<K, V, V> {
  ValueView(AtomicMap<K, V> map) {
    super(map);
  }

  @Override
  V element(Entry<K, V> entry) {
    return entry.getValue();
  }

  @Override
  public boolean remove(@Nullable Object value) {
    return CollectionCall.write(
        attempt -> {
          for (Entry<K, V> entry : map.entries(attempt)) {
            if (entry.getValue().equals(value)) {
              map.change(attempt, entry.getKey(), null);
              return true;
            }
          }
          return false;
        });
  }
}
