package io.tandem.consistency.internal.graph;

import java.util.Arrays;

/**
 * A directed multigraph in flat arrays, since it may have tens of millions of edges. Each node
 * lists its incoming edges, and edges can be taken back in the reverse order of their adding.
 */
public final class Graph {
  static final int NONE = -1;
  private static final Relation[] RELATIONS = Relation.values();

  /** What keeps a check that would exhaust memory from trying. */
  private static final int MAX_SIZE = 1 << 26;

  // Fields of an edge, side by side so that following one costs one cache miss.
  private static final int FROM = 0;
  private static final int TO = 1;
  private static final int NEXT = 2;
  private static final int LABEL = 3;
  private static final int FIELDS = 4;

  // Edges are kept in pages, so that growing never copies them.
  private static final int PAGE_BITS = 8;
  private static final int PAGE_MASK = (1 << PAGE_BITS) - 1;

  private int[] firstIncoming = new int[16];
  private int[][] pages = new int[4][];
  private int nodes;
  private int edges;

  /** Adds nodes, and returns the first of them. */
  public int addNodes(int count) {
    requireRoom((long) nodes + count);
    if (nodes + count > firstIncoming.length) {
      firstIncoming = Arrays.copyOf(firstIncoming, Math.max(nodes + count, nodes * 2));
    }
    Arrays.fill(firstIncoming, nodes, nodes + count, NONE);
    nodes += count;
    return nodes - count;
  }

  @SuppressWarnings("EnumOrdinal") // The number never leaves this class.
  public void add(int from, int to, Relation relation, int item) {
    int page = edges >> PAGE_BITS;
    if (page == pages.length) {
      requireRoom(edges + 1L);
      pages = Arrays.copyOf(pages, page * 2);
    }
    if (pages[page] == null) {
      pages[page] = new int[FIELDS << PAGE_BITS];
    }
    int at = (edges & PAGE_MASK) * FIELDS;
    pages[page][at + FROM] = from;
    pages[page][at + TO] = to;
    pages[page][at + NEXT] = firstIncoming[to];
    pages[page][at + LABEL] = item << 4 | relation.ordinal();
    firstIncoming[to] = edges++;
  }

  private static void requireRoom(long size) {
    if (size > MAX_SIZE) {
      throw new Deadline.GaveUp("the model needs more than " + MAX_SIZE + " nodes or edges");
    }
  }

  /** Takes back the latest edges until only {@code count} are left. */
  public void truncate(int count) {
    while (edges > count) {
      edges--;
      firstIncoming[to(edges)] = nextIncoming(edges);
    }
  }

  int nodes() {
    return nodes;
  }

  public int edges() {
    return edges;
  }

  int firstIncoming(int node) {
    return firstIncoming[node];
  }

  int nextIncoming(int edge) {
    return field(edge, NEXT);
  }

  int from(int edge) {
    return field(edge, FROM);
  }

  int to(int edge) {
    return field(edge, TO);
  }

  Relation relation(int edge) {
    return RELATIONS[field(edge, LABEL) & 0xF];
  }

  Edge edge(int edge) {
    return new Edge(from(edge), to(edge), relation(edge), field(edge, LABEL) >> 4);
  }

  private int field(int edge, int field) {
    return pages[edge >> PAGE_BITS][(edge & PAGE_MASK) * FIELDS + field];
  }
}
