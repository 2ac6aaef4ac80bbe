package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;

/** Adya's PL-2: no cycle of write and read dependencies. Tracing has ruled out G1a and G1b. */
final class ReadCommitted {
  private ReadCommitted() {}

  static void check(ReadsFrom reads) throws Violation {
    Constraints constraints = new Constraints(reads, reads.deadline());
    View view = constraints.addView(View.Shape.POINT, reads::isCommitted);
    for (Item item : reads.execution().items()) {
      // A register's versions can follow whatever order the other edges allow.
      if (item.isList()) {
        new AppendOrder(reads, item, reads.of(item)).requireIn(view);
      }
      for (Observation seen : reads.of(item)) {
        if (seen.source() != null && seen.source().writer().index() != seen.reader().index()) {
          view.require(seen.source().writer(), Relation.WRITE_READ, seen.reader(), item);
        }
      }
    }
    constraints.solve();
  }
}
