package io.tandem.consistency.internal.graph;

/**
 * A constraint that one node comes before another.
 *
 * @param item the index of the item that it is about, or {@link #NO_ITEM}
 */
public record Edge(int from, int to, Relation relation, int item) {
  public static final int NO_ITEM = -1;
}
