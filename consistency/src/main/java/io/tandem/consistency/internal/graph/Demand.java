package io.tandem.consistency.internal.graph;

import java.util.List;
import java.util.function.Consumer;

/** A condition on an order that fixed edges cannot express. */
@FunctionalInterface
public interface Demand {
  /**
   * Reports the places where an order breaks the condition, and none if it is met. Each is a list
   * of edges, likeliest first, that all run backward now, and of which every order that meets the
   * condition has at least one running forward.
   */
  void findUnmet(Order order, Consumer<List<Edge>> choices);
}
