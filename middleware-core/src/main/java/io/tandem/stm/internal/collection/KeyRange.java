package io.tandem.stm.internal.collection;

import java.util.Comparator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An interval of keys. It may be empty.
 *
 * @param low null if there is no lower limit
 * @param high null if there is no upper limit
 */
public record KeyRange<K>(
    Comparator<? super K> order, @Nullable Edge<K> low, @Nullable Edge<K> high) {
  /** One end of a range. */
  public record Edge<K>(K key, boolean inclusive) {
    public Edge {
      Objects.requireNonNull(key, "key");
    }
  }

  public static <K> KeyRange<K> all(Comparator<? super K> order) {
    return new KeyRange<>(order, null, null);
  }

  public boolean isAll() {
    return low == null && high == null;
  }

  public boolean contains(K key) {
    return !startsAfter(key) && !endsBefore(key);
  }

  boolean startsAfter(K key) {
    return low != null && isOutside(order.compare(low.key, key), low.inclusive);
  }

  boolean endsBefore(K key) {
    return high != null && isOutside(order.compare(key, high.key), high.inclusive);
  }

  private static boolean isOutside(int excess, boolean inclusive) {
    return excess > 0 || (excess == 0 && !inclusive);
  }

  /** Whether a range within this one may end there. An exclusive edge may touch one of these. */
  public boolean admits(Edge<K> edge) {
    // A key that cannot be compared should fail now, also where there is nothing to compare it to.
    int unused = order.compare(edge.key, edge.key);
    return edge.inclusive
        ? contains(edge.key)
        : (low == null || order.compare(low.key, edge.key) <= 0)
            && (high == null || order.compare(edge.key, high.key) <= 0);
  }

  /** The part of this range from an edge upwards. */
  public KeyRange<K> from(Edge<K> edge) {
    return startsAfter(edge.key) ? this : new KeyRange<>(order, edge, high);
  }

  /** The part of this range up to an edge. */
  public KeyRange<K> upTo(Edge<K> edge) {
    return endsBefore(edge.key) ? this : new KeyRange<>(order, low, edge);
  }
}
