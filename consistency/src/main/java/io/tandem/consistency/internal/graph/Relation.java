package io.tandem.consistency.internal.graph;

/** Why one node must come before another. */
public enum Relation {
  /** The second wrote an item after the first did. */
  WRITE_WRITE("ww"),
  /** The second read what the first wrote. */
  WRITE_READ("wr"),
  /** The first read an item without seeing the second's write. */
  READ_WRITE("rw"),
  /** Both wrote an item, and the first had read it without seeing the second's write. */
  FIRST_COMMITTER("ww"),
  /** The first's write of an item is followed by the second's, which is the last. */
  FINAL_WRITE("ww"),
  /** The first's operation on an item came before a conflicting one of the second. */
  CONFLICT("conflict"),
  HAPPENS_BEFORE("happens-before"),
  PROCESS("process"),
  REAL_TIME("realtime"),
  /** Continues the edge before it through a helper node, and says nothing of its own. */
  LINK("link");

  private final String label;

  Relation(String label) {
    this.label = label;
  }

  public String label() {
    return label;
  }
}
