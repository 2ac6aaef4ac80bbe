package io.tandem.stm;

import io.tandem.stm.internal.engine.ItemNames;
import java.util.Comparator;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * A transactional sorted map, on a balanced tree. Keys and values must be immutable and not null.
 *
 * <p>Outside a transaction each call, on the map or on a view or sub-map, is a transaction of its
 * own. Inside one, a call that throws has changed nothing, and a method that can write throws
 * {@link IllegalStateException} in a read-only block. The functions given to {@code compute},
 * {@code merge}, {@code replaceAll}, {@code removeIf} and their like <b>may run more than once</b>.
 *
 * <p>Replacing the values of different keys never conflicts. An insert or removal conflicts with
 * operations on nearby keys, and with those further away only if it rebalances a subtree that they
 * share, which is the rarer the larger the subtree.
 *
 * <p>An iterator, a stream and {@code forEach} walk a copy of their view's range that is made when
 * they are called; {@link #higherEntry} steps through a map without copying it. {@code
 * Iterator.remove}, and {@code setValue} on an entry of {@code entrySet}, write to the map. The
 * {@code size} of a sub-map takes time in proportion to the result.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class TxSortedMap<K, V> extends RangeMap<K, V> implements NavigableMap<K, V> {
  /** Creates an empty map whose keys are in their natural order. */
  public TxSortedMap() {
    this(null);
  }

  /** Creates an empty map whose keys are in the given order, or the natural one if that is null. */
  public TxSortedMap(@Nullable Comparator<? super K> comparator) {
    this("an unnamed TxSortedMap", comparator);
  }

  private TxSortedMap(String label, @Nullable Comparator<? super K> comparator) {
    super(label, comparator);
  }

  /** Like {@link #TxSortedMap()}, with a name by which conflicts are reported. */
  public static <K, V> TxSortedMap<K, V> named(String name) {
    return named(name, null);
  }

  /** Like {@link #TxSortedMap(Comparator)}, with a name by which conflicts are reported. */
  public static <K, V> TxSortedMap<K, V> named(
      String name, @Nullable Comparator<? super K> comparator) {
    return new TxSortedMap<>(ItemNames.named("TxSortedMap", name), comparator);
  }
}
