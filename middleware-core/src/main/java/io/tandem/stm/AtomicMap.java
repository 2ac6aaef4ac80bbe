package io.tandem.stm;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.tandem.stm.internal.collection.CollectionCall;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Every method of a map as one transaction, built on four that work inside an attempt. */
abstract class AtomicMap<K, V> implements Map<K, V> {
  /** The key's value, or null. */
  abstract @Nullable V find(MemoryAttempt attempt, K key);

  /**
   * Maps a key to a value, or to nothing, and returns what it was mapped to. If it throws, it has
   * written nothing.
   */
  abstract @Nullable V change(MemoryAttempt attempt, K key, @Nullable V value);

  abstract long count(MemoryAttempt attempt);

  /** Immutable entries in the order of iteration, in a list that is the caller's own. */
  abstract List<Entry<K, V>> entries(MemoryAttempt attempt);

  @SuppressWarnings("unchecked") // A key of another type is found absent, or fails to compare.
  private K asKey(Object key) {
    return (K) requireNonNull(key, "key");
  }

  // One key

  @Override
  public @Nullable V get(Object key) {
    return CollectionCall.read(attempt -> find(attempt, asKey(key)));
  }

  @Override
  public V getOrDefault(Object key, V defaultValue) {
    V value = get(key);
    return value != null ? value : defaultValue;
  }

  @Override
  public boolean containsKey(Object key) {
    return get(key) != null;
  }

  @Override
  public @Nullable V put(K key, V value) {
    requireNonNull(value, "value");
    return CollectionCall.write(attempt -> change(attempt, asKey(key), value));
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    requireNonNull(value, "value");
    return CollectionCall.write(
        attempt -> {
          V present = find(attempt, asKey(key));
          return present != null ? present : change(attempt, key, value);
        });
  }

  @Override
  public @Nullable V remove(Object key) {
    return CollectionCall.write(attempt -> change(attempt, asKey(key), null));
  }

  @Override
  public boolean remove(Object key, @Nullable Object value) {
    return changeIf(asKey(key), value, null);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    requireNonNull(value, "value");
    return CollectionCall.write(
        attempt -> find(attempt, asKey(key)) == null ? null : change(attempt, key, value));
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return changeIf(asKey(key), oldValue, requireNonNull(newValue, "newValue"));
  }

  private boolean changeIf(K key, @Nullable Object expected, @Nullable V value) {
    return CollectionCall.write(
        attempt -> {
          V present = find(attempt, key);
          boolean matches = present != null && present.equals(expected);
          if (matches) {
            change(attempt, key, value);
          }
          return matches;
        });
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return CollectionCall.write(
        attempt -> {
          V value = function.apply(key, find(attempt, asKey(key)));
          change(attempt, key, value);
          return value;
        });
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return compute(key, (same, present) -> present != null ? present : function.apply(key));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return compute(key, (same, present) -> present == null ? null : function.apply(key, present));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    requireNonNull(value, "value");
    requireNonNull(function, "function");
    return compute(
        key, (same, present) -> present == null ? value : function.apply(present, value));
  }

  // All keys

  @Override
  public int size() {
    return (int) Math.min(Integer.MAX_VALUE, CollectionCall.read(this::count));
  }

  @Override
  public boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public boolean containsValue(@Nullable Object value) {
    return values().contains(value);
  }

  @Override
  public void putAll(Map<? extends K, ? extends V> others) {
    CollectionCall.writeMany(
        attempt -> {
          others.forEach(this::put);
          return null;
        });
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function");
    CollectionCall.writeMany(
        attempt -> {
          forEach((key, value) -> put(key, function.apply(key, value)));
          return null;
        });
  }

  @Override
  public void clear() {
    keySet().removeIf(key -> true);
  }

  @Override
  public void forEach(BiConsumer<? super K, ? super V> action) {
    requireNonNull(action, "action");
    CollectionCall.read(this::entries)
        .forEach(entry -> action.accept(entry.getKey(), entry.getValue()));
  }

  @Override
  public Set<K> keySet() {
    return new KeyView<>(this);
  }

  @Override
  public Collection<V> values() {
    return new ValueView<>(this);
  }

  @Override
  public Set<Entry<K, V>> entrySet() {
    return new EntryView<>(this);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other == this || (other instanceof Map<?, ?> map && entrySet().equals(map.entrySet()));
  }

  @Override
  public int hashCode() {
    return entrySet().hashCode();
  }

  @Override
  public String toString() {
    return CollectionCall.read(
        attempt ->
            entries(attempt).stream().map(Object::toString).collect(joining(", ", "{", "}")));
  }
}
