package io.tandem.stm;

import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Walks a copy of a collection, and removes from the collection itself.
 *
 * @param <T> what was copied: an element, and enough to find it again
 */
final class CopyIterator<T, E> implements Iterator<E> {
  private final Iterator<T> items;
  private final Function<T, E> element;
  private final Consumer<T> removal;
  private @Nullable T last;

  CopyIterator(List<T> copy, Function<T, E> element, Consumer<T> removal) {
    items = copy.iterator();
    this.element = element;
    this.removal = removal;
  }

  @Override
  public boolean hasNext() {
    return items.hasNext();
  }

  @Override
  public E next() {
    last = items.next();
    return element.apply(last);
  }

  @Override
  public void remove() {
    if (last == null) {
      throw new IllegalStateException("Each remove() needs a next() before it");
    }
    removal.accept(last);
    last = null;
  }
}
