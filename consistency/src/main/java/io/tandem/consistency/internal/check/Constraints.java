package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.graph.Demand;
import io.tandem.consistency.internal.graph.Edge;
import io.tandem.consistency.internal.graph.Graph;
import io.tandem.consistency.internal.graph.Order;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.graph.Search;
import io.tandem.consistency.internal.history.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What one or more orders of the transactions must meet together. */
final class Constraints {
  private final ReadsFrom reads;
  private final Deadline deadline;
  private final Graph graph = new Graph();
  private final List<Demand> demands = new ArrayList<>();
  private final TreeMap<Integer, View> viewsByFirstNode = new TreeMap<>();

  Constraints(ReadsFrom reads, Deadline deadline) {
    this.reads = reads;
    this.deadline = deadline;
  }

  /** Adds an order of some transactions to be found. */
  View addView(View.Shape shape, Predicate<Transaction> members) {
    deadline.check();
    View view = new View(reads, graph, demands::add, shape, members);
    viewsByFirstNode.put(view.firstNode(), view);
    return view;
  }

  /** The view that was added first. */
  View view() {
    return viewsByFirstNode.firstEntry().getValue();
  }

  Order solve() throws Violation {
    Order guided = demands.isEmpty() ? null : solveInRealTime();
    if (guided != null) {
      return guided;
    }
    Search.Result result = Search.run(graph, demands, deadline);
    if (result instanceof Search.Refuted refuted) {
      throw Cycle.violation(refuted.cycles().stream().map(this::cycle).toList(), refuted.byCases());
    }
    return ((Search.Found) result).order();
  }

  /**
   * Most runs keep real time even where the model does not ask it, and it narrows a search a lot.
   */
  private @Nullable Order solveInRealTime() {
    if (view().keepsRealTime()) {
      return null;
    }
    int edges = graph.edges();
    try {
      viewsByFirstNode.values().forEach(View::keepRealTime);
      return Search.run(graph, demands, deadline.quarter()) instanceof Search.Found found
          ? found.order()
          : null;
    } catch (Deadline.GaveUp e) {
      return null;
    } finally {
      graph.truncate(edges);
    }
  }

  /** Every edge but a link leaves a transaction, and leads to where the next such edge starts. */
  private Cycle cycle(List<Edge> edges) {
    List<Edge> steps = edges.stream().filter(edge -> edge.relation() != Relation.LINK).toList();
    List<Cycle.Step> cycle = new ArrayList<>();
    for (int i = 0; i < steps.size(); i++) {
      Edge edge = steps.get(i);
      cycle.add(
          new Cycle.Step(
              owner(edge.from()),
              owner(steps.get((i + 1) % steps.size()).from()),
              edge.relation(),
              edge.item() == Edge.NO_ITEM ? null : reads.execution().items().get(edge.item())));
    }
    return new Cycle(cycle);
  }

  private Transaction owner(int node) {
    return viewsByFirstNode.floorEntry(node).getValue().owner(node);
  }
}
