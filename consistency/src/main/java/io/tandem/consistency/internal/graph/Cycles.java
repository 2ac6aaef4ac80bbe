package io.tandem.consistency.internal.graph;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/** Picks, in a graph that has cycles, one that is short and shows the most basic anomaly. */
final class Cycles {
  /**
   * Each stage adds relations, so a cycle is blamed on real time only if nothing else explains it.
   */
  private static final List<Set<Relation>> STAGES =
      List.of(
          EnumSet.of(Relation.WRITE_WRITE),
          EnumSet.of(Relation.WRITE_WRITE, Relation.WRITE_READ),
          EnumSet.complementOf(
              EnumSet.of(
                  Relation.PROCESS, Relation.REAL_TIME, Relation.CONFLICT, Relation.FINAL_WRITE)),
          EnumSet.complementOf(EnumSet.of(Relation.REAL_TIME)),
          EnumSet.allOf(Relation.class));

  /** How many edges to follow in looking for a shorter cycle than the first. */
  private static final int EFFORT = 500_000;

  private final Graph graph;
  private final Set<Relation> relations;
  private int effortLeft = EFFORT;

  private Cycles(Graph graph, Set<Relation> relations) {
    this.graph = graph;
    this.relations = relations;
  }

  static List<Integer> clearest(Graph graph) {
    // The verdict is known by now, and a few linear passes should not turn it into "undecided".
    Deadline none = new Deadline(Duration.ofDays(1));
    for (Set<Relation> stage : STAGES) {
      Set<Relation> relations = EnumSet.of(Relation.LINK);
      relations.addAll(stage);
      List<Integer> cycle = new Order(graph, relations, none).cycle();
      if (!cycle.isEmpty()) {
        return new Cycles(graph, relations).shorten(cycle);
      }
    }
    throw new IllegalArgumentException("The graph has no cycle");
  }

  private List<Integer> shorten(List<Integer> cycle) {
    List<Integer> best = cycle;
    int[] starts =
        IntStream.concat(cycle.stream().mapToInt(graph::from), IntStream.range(0, graph.nodes()))
            .limit(EFFORT)
            .toArray();
    int length = length(best);
    for (int i = 0; i < starts.length && effortLeft > 0 && length > 2; i++) {
      List<Integer> shorter = shortestThrough(starts[i], length);
      if (!shorter.isEmpty()) {
        best = shorter;
        length = length(best);
      }
    }
    return best;
  }

  private int length(List<Integer> cycle) {
    return cycle.stream().mapToInt(this::weight).sum();
  }

  private int weight(int edge) {
    return graph.relation(edge) == Relation.LINK ? 0 : 1;
  }

  /** A breadth-first search backwards, in which links are free. Empty if none beats the bound. */
  private List<Integer> shortestThrough(int start, int bound) {
    record Visit(int node, int onwardEdge, int distance) {}
    Map<Integer, Integer> onwardEdge = new HashMap<>();
    Deque<Visit> queue = new ArrayDeque<>(List.of(new Visit(start, Graph.NONE, 0)));
    while (!queue.isEmpty() && effortLeft > 0) {
      Visit visit = queue.remove();
      if (visit.onwardEdge() != Graph.NONE) {
        if (onwardEdge.putIfAbsent(visit.node(), visit.onwardEdge()) != null) {
          continue;
        }
        if (visit.node() == start) {
          return follow(graph, start, onwardEdge);
        }
      }
      for (int e = graph.firstIncoming(visit.node()); e != Graph.NONE; e = graph.nextIncoming(e)) {
        effortLeft--;
        Visit next = new Visit(graph.from(e), e, visit.distance() + weight(e));
        if (relations.contains(graph.relation(e)) && next.distance() < bound) {
          if (weight(e) == 0) {
            queue.addFirst(next);
          } else {
            queue.addLast(next);
          }
        }
      }
    }
    return List.of();
  }

  /** Follows edges from a node until they lead back to it. */
  static List<Integer> follow(Graph graph, int start, Map<Integer, Integer> onwardEdge) {
    List<Integer> cycle = new ArrayList<>();
    int node = start;
    do {
      int edge = requireNonNull(onwardEdge.get(node));
      cycle.add(edge);
      node = graph.to(edge);
    } while (node != start);
    return cycle;
  }
}
