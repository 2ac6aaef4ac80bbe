package io.tandem.stm;

import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.KeyIndex;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A transactional hash map. Keys and values must be immutable and not null. Outside a transaction,
 * each call is a transaction of its own.
 *
 * <p>Operations on different keys never conflict, inserts and removals included. {@link #size} and
 * iteration conflict with every insert and removal. An iterator walks a copy made when it was
 * created.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class TxMap<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  private final KeyIndex<K, V> index = new KeyIndex<>();

  /** Creates an empty map. */
  public TxMap() {}

  @Override
  @SuppressWarnings("unchecked") // A key of another type is only ever found absent.
  public @Nullable V get(Object key) {
    Attempt attempt = Attempt.current();
    return attempt == null ? index.committed(key) : index.get(attempt, (K) key);
  }

  @Override
  public boolean containsKey(Object key) {
    return get(key) != null;
  }

  @Override
  public @Nullable V put(K key, V value) {
    return change(key, Objects.requireNonNull(value, "value"));
  }

  @Override
  @SuppressWarnings("unchecked") // A key of another type is only ever found absent.
  public @Nullable V remove(Object key) {
    return change((K) key, null);
  }

  @SuppressWarnings("NullAway") // It does not infer a nullable type argument.
  private @Nullable V change(K key, @Nullable V value) {
    Attempt attempt = Attempt.current();
    return attempt == null ? Atomic.call(tx -> change(key, value)) : index.put(attempt, key, value);
  }

  @Override
  public int size() {
    return (int) Math.min(Integer.MAX_VALUE, atomically(index::size));
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    Objects.requireNonNull(value, "value");
    return atomically(attempt -> containsKey(key) ? get(key) : put(key, value));
  }

  @Override
  public boolean remove(Object key, Object value) {
    return atomically(attempt -> value != null && value.equals(get(key)) && remove(key) != null);
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    Objects.requireNonNull(newValue, "newValue");
    return atomically(attempt -> oldValue.equals(get(key)) && put(key, newValue) != null);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    Objects.requireNonNull(value, "value");
    return atomically(attempt -> containsKey(key) ? put(key, value) : null);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return atomically(
        attempt -> {
          V value = function.apply(key, get(key));
          change(key, value);
          return value;
        });
  }

  @Override
  public Set<Entry<K, V>> entrySet() {
    return new AbstractSet<>() {
      @Override
      public int size() {
        return TxMap.this.size();
      }

      @Override
      public Iterator<Entry<K, V>> iterator() {
        List<Map.Entry<K, V>> copy = atomically(index::entries);
        return List.copyOf(copy).iterator();
      }
    };
  }

  private static <T extends @Nullable Object> T atomically(Function<Attempt, T> operation) {
    Attempt attempt = Attempt.current();
    return attempt == null ? Atomic.call(tx -> atomically(operation)) : operation.apply(attempt);
  }
}
