package io.tandem.stm;

import io.tandem.stm.internal.collection.KeyIndex;
import io.tandem.stm.internal.engine.ItemNames;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.util.List;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * A transactional hash map. Keys and values must be immutable and not null, and so must a key that
 * is only looked up.
 *
 * <p>Outside a transaction each call, on the map or on a view, is a transaction of its own. Inside
 * one, a call that throws has changed nothing, and a method that can write throws {@link
 * IllegalStateException} in a read-only block. The functions given to {@code compute}, {@code
 * merge}, {@code replaceAll}, {@code removeIf} and their like <b>may run more than once</b>.
 *
 * <p>Operations on different keys never conflict, inserts and removals included. {@code size}
 * conflicts with every insert and removal, and a scan with every write.
 *
 * <p>An iterator, a stream and {@code forEach} walk a copy that is made when they are called, in no
 * particular order. {@code Iterator.remove} and {@code Entry.setValue} write to the map.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class TxMap<K, V> extends AtomicMap<K, V> implements ConcurrentMap<K, V> {
  private final KeyIndex<K, V> index;

  /** Creates an empty map. */
  public TxMap() {
    this("an unnamed TxMap");
  }

  TxMap(String label) {
    index = new KeyIndex<>(label);
  }

  /** Creates an empty map, with a name by which conflicts are reported. */
  public static <K, V> TxMap<K, V> named(String name) {
    return new TxMap<>(ItemNames.named("TxMap", name));
  }

  @Override
  public @Nullable V get(Object key) {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    return attempt == null ? index.committed(key) : index.get(attempt, key);
  }

  @Override
  @Nullable V find(MemoryAttempt attempt, K key) {
    return index.get(attempt, key);
  }

  @Override
  @Nullable V change(MemoryAttempt attempt, K key, @Nullable V value) {
    return index.put(attempt, key, value);
  }

  @Override
  long count(MemoryAttempt attempt) {
    return index.size(attempt);
  }

  @Override
  List<Entry<K, V>> entries(MemoryAttempt attempt) {
    return index.entries(attempt);
  }
}
