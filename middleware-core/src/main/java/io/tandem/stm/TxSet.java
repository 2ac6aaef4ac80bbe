package io.tandem.stm;

import io.tandem.stm.internal.engine.ItemNames;
import java.util.Set;

/**
 * A transactional hash set, which behaves as the keys of a {@link TxMap} do. Elements must be
 * immutable and not null, and so must one that is only looked up.
 *
 * <p>Outside a transaction each call is a transaction of its own. Inside one, a call that throws
 * has changed nothing, and a method that can write throws {@link IllegalStateException} in a
 * read-only block. The filter given to {@code removeIf} <b>may run more than once</b>.
 *
 * <p>Operations on different elements never conflict. {@code size} and scans conflict with every
 * change. An iterator, a stream and {@code forEach} walk a copy that is made when they are called,
 * in no particular order.
 *
 * @param <E> the type of the elements
 */
public final class TxSet<E> extends KeyView<E, Boolean> implements Set<E> {
  /** Creates an empty set. */
  public TxSet() {
    this("an unnamed TxSet");
  }

  private TxSet(String label) {
    super(new TxMap<>(label));
  }

  /** Creates an empty set, with a name by which conflicts are reported. */
  public static <E> TxSet<E> named(String name) {
    return new TxSet<>(ItemNames.named("TxSet", name));
  }

  @Override
  public boolean add(E element) {
    return map.put(element, true) == null;
  }
}
