package io.tandem.sql.internal.footprint;

import java.util.AbstractSet;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.NoSuchElementException;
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

  /** Past the limit, an open-addressed table of the elements that is at most half full. */
  private @Nullable Object @Nullable [] index;

  public SmallSet() {}

  public SmallSet(Collection<? extends E> first) {
    addAll(first);
  }

  @Override
  public boolean add(E element) {
    if (contains(element)) {
      return false;
    }
    if (size == elements.length) {
      elements = Arrays.copyOf(elements, Math.max(4, 2 * size));
    }
    elements[size++] = element;
    if (index != null && 2 * size <= index.length) {
      index[slot(index, element)] = element;
    } else if (size > SCAN_LIMIT) {
      index = new Object[8 * Integer.highestOneBit(size)];
      for (int i = 0; i < size; i++) {
        index[slot(index, elements[i])] = elements[i];
      }
    }
    return true;
  }

  /** Where the element is, or would be. */
  private static int slot(@Nullable Object[] index, Object element) {
    int slot = (element.hashCode() * 0x9E3779B9) >>> Integer.numberOfLeadingZeros(index.length - 1);
    while (index[slot] != null && !element.equals(index[slot])) {
      slot = (slot + 1) & (index.length - 1);
    }
    return slot;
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
      return element != null && index[slot(index, element)] != null;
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
