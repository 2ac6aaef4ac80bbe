package io.tandem.consistency.internal.graph;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.EnumSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds an order that keeps a graph's edges and meets some demands, or proves that there is none.
 *
 * <p>With no demands this is one topological sort. Otherwise it takes a demand that the current
 * order breaks, assumes one of the edges that would mend it, and repairs the order. A demand that
 * is never broken costs nothing more, so a nearly serial history needs few assumptions.
 *
 * <p>An assumption that closes a cycle gives way to the next edge of its choice. When a choice runs
 * out, the search returns to the latest assumption that any of its cycles used, and skips those in
 * between, which played no part. The problem is NP-complete, so only the deadline bounds the time.
 */
public final class Search {
  /** How many cycles of a refutation are kept to explain it. */
  private static final int KEPT_CYCLES = 32;

  private static final int RECENT_DEMANDS = 16;

  private final Graph graph;
  private final Order order;
  private final Deadline deadline;
  private final int fixedEdges;

  /** Assumption number i is the graph's edge number {@code fixedEdges + i}. */
  private final List<Assumption> assumptions = new ArrayList<>();

  /** What a search found. */
  public sealed interface Result {}

  /** An order that meets every constraint. */
  public record Found(Order order) implements Result {}

  /**
   * There is no such order.
   *
   * @param cycles one if the fixed edges are to blame, or else some of those that the cases ended
   *     in
   */
  public record Refuted(List<List<Edge>> cycles, boolean byCases) implements Result {}

  /** A choice, the edge now assumed, and why the edges before it failed. */
  private static final class Assumption {
    final List<Edge> choice;
    final NavigableSet<Integer> blamed = new TreeSet<>();
    final List<List<Edge>> cycles = new ArrayList<>();
    int tried;

    Assumption(List<Edge> choice) {
      this.choice = choice;
    }

    void fail(Collection<Integer> culprits, List<List<Edge>> because) {
      blamed.addAll(culprits);
      because.stream().limit(KEPT_CYCLES - cycles.size()).forEach(cycles::add);
      tried++;
    }
  }

  private Search(Graph graph, Order order, Deadline deadline) {
    this.graph = graph;
    this.order = order;
    this.deadline = deadline;
    this.fixedEdges = graph.edges();
  }

  public static Result run(Graph graph, List<Demand> demands, Deadline deadline) {
    deadline.check();
    Order order = new Order(graph, EnumSet.allOf(Relation.class), deadline);
    if (!order.cycle().isEmpty()) {
      return new Refuted(List.of(edges(graph, Cycles.clearest(graph))), false);
    }
    return new Search(graph, order, deadline).meet(demands);
  }

  /**
   * Mending one demand can break another, and most likely one that was mended lately. Going back to
   * those first keeps related assumptions together, so that a retreat discards few unrelated ones.
   */
  private Result meet(List<Demand> demands) {
    Deque<Demand> recent = new ArrayDeque<>();
    for (int next = 0, quiet = 0; quiet < demands.size(); next = (next + 1) % demands.size()) {
      List<List<Edge>> unmet = unmet(List.of(demands.get(next)));
      if (unmet.isEmpty()) {
        quiet++;
        continue;
      }
      quiet = 0;
      recent.remove(demands.get(next));
      recent.addFirst(demands.get(next));
      if (recent.size() > RECENT_DEMANDS) {
        recent.removeLast();
      }
      for (; !unmet.isEmpty(); unmet = unmet(recent)) {
        Refuted refuted = assumeAll(unmet);
        if (refuted != null) {
          return refuted;
        }
      }
    }
    return new Found(order);
  }

  private List<List<Edge>> unmet(Collection<Demand> demands) {
    deadline.check();
    List<List<Edge>> unmet = new ArrayList<>();
    demands.forEach(demand -> demand.findUnmet(order, unmet::add));
    return unmet;
  }

  private @Nullable Refuted assumeAll(List<List<Edge>> choices) {
    for (List<Edge> choice : choices) {
      if (choice.stream().noneMatch(order::satisfies)) {
        assumptions.add(new Assumption(choice));
        Refuted refuted = settle();
        if (refuted != null) {
          return refuted;
        }
      }
    }
    return null;
  }

  /** Tries edges, going back as needed, until the latest assumption closes no cycle. */
  private @Nullable Refuted settle() {
    while (true) {
      deadline.check();
      int level = assumptions.size() - 1;
      Assumption latest = assumptions.get(level);
      graph.truncate(fixedEdges + level);
      if (latest.tried < latest.choice.size()) {
        List<Integer> cycle = order.add(latest.choice.get(latest.tried));
        if (cycle.isEmpty()) {
          return null;
        }
        List<Integer> culprits =
            cycle.stream().map(edge -> edge - fixedEdges).filter(i -> i >= 0 && i < level).toList();
        latest.fail(culprits, List.of(edges(graph, cycle)));
      } else if (latest.blamed.isEmpty()) {
        return new Refuted(latest.cycles, true);
      } else {
        int culprit = latest.blamed.last();
        assumptions.subList(culprit + 1, level + 1).clear();
        assumptions.get(culprit).fail(latest.blamed.headSet(culprit), latest.cycles);
      }
    }
  }

  private static List<Edge> edges(Graph graph, List<Integer> cycle) {
    return cycle.stream().map(graph::edge).toList();
  }
}
