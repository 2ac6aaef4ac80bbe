package io.tandem.consistency.internal.graph;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A total order of a graph's nodes in which every edge runs forward. */
public final class Order {
  private static final int UNSEEN = -1;
  private static final int ON_PATH = -2;

  private final Graph graph;
  private final int[] position;
  private final int[] nodeAt;

  /** The edges of a cycle, if sorting met one. The order is then unusable. */
  private final List<Integer> cycle = new ArrayList<>();

  /**
   * Sorts by the edges of some relations. Nodes keep the order of their numbers where they can,
   * which for transactions is the order of ending and usually close to a legal one.
   */
  Order(Graph graph, Set<Relation> relations, Deadline deadline) {
    this.graph = graph;
    position = new int[graph.nodes()];
    nodeAt = new int[graph.nodes()];
    Arrays.fill(position, UNSEEN);
    int[] path = new int[graph.nodes()];
    int[] edgeAt = new int[graph.nodes()];
    int placed = 0;
    for (int root = 0; root < graph.nodes(); root++) {
      int depth = position[root] == UNSEEN ? enter(root, 0, path, edgeAt) : -1;
      while (depth >= 0) {
        deadline.tick();
        int edge = edgeAt[depth];
        if (edge == Graph.NONE) {
          position[path[depth]] = placed;
          nodeAt[placed++] = path[depth--];
        } else if (position[graph.from(edge)] >= 0 || !relations.contains(graph.relation(edge))) {
          edgeAt[depth] = graph.nextIncoming(edge);
        } else if (position[graph.from(edge)] == UNSEEN) {
          depth = enter(graph.from(edge), depth + 1, path, edgeAt);
        } else {
          do {
            cycle.add(edgeAt[depth]);
          } while (path[depth--] != graph.from(edge));
          return;
        }
      }
    }
  }

  private int enter(int node, int depth, int[] path, int[] edgeAt) {
    position[node] = ON_PATH;
    path[depth] = node;
    edgeAt[depth] = graph.firstIncoming(node);
    return depth;
  }

  List<Integer> cycle() {
    return cycle;
  }

  public int position(int node) {
    return position[node];
  }

  boolean satisfies(Edge edge) {
    return position[edge.from()] < position[edge.to()];
  }

  /**
   * Adds an edge to the graph and repairs the order, by moving its start, and all that must precede
   * that, to just before its end. Only the stretch between the two is touched.
   *
   * @return the edges of a cycle that the new edge closes, with the order unchanged; else nothing
   */
  List<Integer> add(Edge edge) {
    graph.add(edge.from(), edge.to(), edge.relation(), edge.item());
    if (satisfies(edge)) {
      return List.of();
    }
    int low = position[edge.to()];
    int high = position[edge.from()];
    Map<Integer, Integer> onwardEdge = new HashMap<>(Map.of(edge.from(), graph.edges() - 1));
    Deque<Integer> queue = new ArrayDeque<>(List.of(edge.from()));
    while (!queue.isEmpty() && !onwardEdge.containsKey(edge.to())) {
      for (int e = graph.firstIncoming(queue.remove());
          e != Graph.NONE;
          e = graph.nextIncoming(e)) {
        if (position[graph.from(e)] >= low && onwardEdge.putIfAbsent(graph.from(e), e) == null) {
          queue.add(graph.from(e));
        }
      }
    }
    if (onwardEdge.containsKey(edge.to())) {
      return Cycles.follow(graph, edge.to(), onwardEdge);
    }
    int[] moved = onwardEdge.keySet().stream().mapToInt(this::position).sorted().toArray();
    int[] stretch = Arrays.copyOfRange(nodeAt, low, high + 1);
    for (int i = 0, early = 0, late = moved.length; i < stretch.length; i++) {
      boolean isMoved = early < moved.length && moved[early] == low + i;
      int place = low + (isMoved ? early++ : late++);
      nodeAt[place] = stretch[i];
      position[stretch[i]] = place;
    }
    return List.of();
  }
}
