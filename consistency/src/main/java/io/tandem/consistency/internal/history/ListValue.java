package io.tandem.consistency.internal.history;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A list that was read from an item, as a node in the tree of all such lists. Equal lists of one
 * item are one instance, so a read costs a pointer however long its list is.
 */
public final class ListValue {
  private final int index;
  private final Item item;
  private final @Nullable ListValue parent;
  private final long last;
  private final int size;

  // Unless reads disagree, a list is only ever extended in one way.
  private @Nullable ListValue firstChild;
  private @Nullable Map<Long, ListValue> otherChildren;

  ListValue(int index, Item item, @Nullable ListValue parent, long last) {
    this.index = index;
    this.item = item;
    this.parent = parent;
    this.last = last;
    this.size = parent == null ? 0 : parent.size + 1;
  }

  /** Its place in {@link Execution#lists}, which is after its parent's. */
  public int index() {
    return index;
  }

  public Item item() {
    return item;
  }

  public int size() {
    return size;
  }

  public boolean isEmpty() {
    return size == 0;
  }

  /** The last element of a list that is not empty. */
  public long last() {
    return last;
  }

  /** This list, which is not empty, without its last element. */
  public ListValue parent() {
    return requireNonNull(parent);
  }

  /** This list and its prefixes that are not empty, shortest first. */
  public ListValue[] prefixes() {
    ListValue[] prefixes = new ListValue[size];
    for (ListValue list = this; !list.isEmpty(); list = list.parent()) {
      prefixes[list.size - 1] = list;
    }
    return prefixes;
  }

  @Nullable ListValue child(long element) {
    if (firstChild != null && firstChild.last == element) {
      return firstChild;
    }
    return otherChildren == null ? null : otherChildren.get(element);
  }

  void adopt(ListValue child) {
    if (firstChild == null) {
      firstChild = child;
      return;
    }
    if (otherChildren == null) {
      otherChildren = new HashMap<>();
    }
    otherChildren.put(child.last, child);
  }

  /** Shows the end of the list, where anomalies are. */
  @Override
  public String toString() {
    Deque<String> shown = new ArrayDeque<>();
    ListValue list = this;
    for (; !list.isEmpty() && shown.size() < 8; list = list.parent()) {
      shown.addFirst(Long.toString(list.last));
    }
    return (list.isEmpty() ? "[" : "[... ") + String.join(" ", shown) + "]";
  }
}
