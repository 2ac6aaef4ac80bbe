package io.tandem.sql.internal.footprint;

import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A set that only grows, in order of insertion. Each statement fills a dozen sets with two or three
 * elements, and hash tables for those were half of what a transaction allocated.
 */
public final class SmallSet<E> extends AbstractSet<E> {
  private static final int SCAN_LIMIT = 16;
  private static final Object[] NONE = {};

  private Object[] elements = NONE;
  private int size;
  private @Nullable Set<Object> index;

  public SmallSet() {}

  public SmallSet(Collection<? extends E> first) {
    addAll(first);
  }

  @Override
  public boolean add(E element) {
    if (index != null ? !index.add(element) : contains(element)) {
      return false;
    }
    if (size == elements.length) {
      elements = Arrays.copyOf(elements, Math.max(4, 2 * size));
    }
    elements[size++] = element;
    if (index == null && size > SCAN_LIMIT) {
      index = new HashSet<>(this);
    }
    return true;
  }

  @Override
  @SuppressWarnings("unchecked") // Only add stores elements.
  public boolean addAll(Collection<? extends E> others) {
    if (!(others instanceof SmallSet<?> small)) {
      return super.addAll(others);
    }
    if (size == 0 && small.size > 0 && small.index == null) {
      elements = Arrays.copyOf(small.elements, small.size + 4);
      size = small.size;
      return true;
    }
    boolean grew = false;
    for (int i = 0; i < small.size; i++) {
      grew |= add((E) small.elements[i]);
    }
    return grew;
  }

  @Override
  public boolean contains(@Nullable Object element) {
    if (index != null) {
      return index.contains(element);
    }
    for (int i = 0; i < size; i++) {
      if (elements[i].equals(element)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public void clear() {
    elements = NONE;
    size = 0;
    index = null;
  }

  @Override
  public Iterator<E> iterator() {
    return new Iterator<>() {
      private int next;

      @Override
      public boolean hasNext() {
        return next < size;
      }

      @Override
      @SuppressWarnings("unchecked") // Only add stores elements.
      public E next() {
        if (next >= size) {
          throw new NoSuchElementException();
        }
        return (E) elements[next++];
      }
    };
  }
}
