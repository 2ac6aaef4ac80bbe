package io.tandem.stm;

import io.tandem.stm.internal.collection.CollectionCall;
import java.util.Collection;
import java.util.Set;
import java.util.Spliterator;
import org.jspecify.annotations.Nullable;

/** A view whose elements are distinct, and can each be found without a scan. */
abstract class SetView<K, V, E> extends MapView<K, V, E> implements Set<E> {
  SetView(AtomicMap<K, V> map) {
    super(map);
  }

  @Override
  int characteristics() {
    return super.characteristics() | Spliterator.DISTINCT;
  }

  /** Touches only the given elements, where a scan would conflict with every writer. */
  @Override
  public boolean removeAll(Collection<?> others) {
    return changeEach(others, this::remove);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other == this
        || (other instanceof Set<?> set && CollectionCall.read(attempt -> hasSameElements(set)));
  }

  private boolean hasSameElements(Set<?> other) {
    try {
      return size() == other.size() && containsAll(other);
    } catch (ClassCastException | NullPointerException notOneOfOurs) {
      return false;
    }
  }

  @Override
  public int hashCode() {
    return CollectionCall.read(
        attempt -> elements(attempt).stream().mapToInt(Object::hashCode).sum());
  }
}
