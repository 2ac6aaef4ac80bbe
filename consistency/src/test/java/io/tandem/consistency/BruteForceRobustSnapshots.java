package io.tandem.consistency;

import io.tandem.consistency.Sample.Op;
import io.tandem.consistency.Sample.Txn;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.Stream;

/**
 * Definition 5 of Raad, Lahav and Vafeiadis, relation by relation, for every modification order.
 */
final class BruteForceRobustSnapshots {
  private record Event(Txn txn, int index, Op op) {}

  /** A relation on events, as one row of bits for each. */
  private final class Rel {
    final int[] rows = new int[events.size()];

    Rel(BiPredicate<Event, Event> holds) {
      for (Event a : events) {
        for (Event b : events) {
          rows[a.index] |= holds.test(a, b) ? 1 << b.index : 0;
        }
      }
    }

    boolean has(Event a, Event b) {
      return (rows[a.index] >> b.index & 1) == 1;
    }

    Rel or(Rel other) {
      return new Rel((a, b) -> has(a, b) || other.has(a, b));
    }

    Rel where(BiPredicate<Event, Event> keep) {
      return new Rel((a, b) -> has(a, b) && keep.test(a, b));
    }

    Rel then(Rel other) {
      Rel joined = new Rel((a, b) -> false);
      for (Event a : events) {
        for (Event via : events) {
          joined.rows[a.index] |= has(a, via) ? other.rows[via.index] : 0;
        }
      }
      return joined;
    }

    Rel closure() {
      Rel wider = or(then(this));
      return Arrays.equals(rows, wider.rows) ? this : wider.closure();
    }

    Rel lifted() {
      Rel st = new Rel(BruteForceRobustSnapshots::sameTransaction);
      return st.then(where((a, b) -> !st.has(a, b))).then(st);
    }

    boolean isEmpty() {
      return Arrays.stream(rows).allMatch(row -> row == 0);
    }
  }

  private final List<Event> events = new ArrayList<>();

  BruteForceRobustSnapshots(List<Txn> committed) {
    Txn initial = new Txn();
    initial.plain = true;
    initial.process = -1;
    for (int item = 0; item < Samples.ITEMS; item++) {
      events.add(new Event(initial, item, new Op(true, false, item, List.of(), -1, -1)));
    }
    committed.forEach(txn -> txn.ops.forEach(op -> events.add(new Event(txn, events.size(), op))));
  }

  private static boolean sameTransaction(Event a, Event b) {
    return a.txn == b.txn && !a.txn.plain;
  }

  private static boolean programOrder(Event a, Event b) {
    return a.txn.process == -1
        ? b.txn.process != -1
        : (a.txn == b.txn && a.index < b.index) || a.txn.precedesInProcess(b.txn);
  }

  boolean holds() {
    Rel rf =
        new Rel(
            (w, r) ->
                w.op.write()
                    && !r.op.write()
                    && w.op.item() == r.op.item()
                    && w.op.values().equals(r.op.values()));
    return events.stream()
            .allMatch(r -> r.op.write() || events.stream().anyMatch(w -> rf.has(w, r)))
        && ordersOfWrites(0)
            .anyMatch(
                x -> ordersOfWrites(1).anyMatch(y -> isConsistent(rf, order(x).or(order(y)))));
  }

  /** An order against program order is a cycle at once, so it is not tried. */
  private Stream<List<Event>> ordersOfWrites(int item) {
    List<Event> writes = events.stream().filter(e -> e.op.write() && e.op.item() == item).toList();
    return BruteForce.orders(writes, BruteForceRobustSnapshots::programOrder);
  }

  private Rel order(List<Event> writes) {
    return new Rel((a, b) -> writes.contains(a) && writes.indexOf(a) < writes.indexOf(b));
  }

  private boolean isConsistent(Rel rf, Rel mo) {
    Rel po = new Rel(BruteForceRobustSnapshots::programOrder);
    Rel st = new Rel(BruteForceRobustSnapshots::sameTransaction);
    Rel rb = new Rel((a, b) -> rf.has(b, a)).then(mo);
    if (!rf.or(mo).or(rb).where((a, b) -> st.has(a, b) && !po.has(a, b)).isEmpty()) {
      return false;
    }
    Rel siRb =
        rb.lifted()
            .where(
                (r, w) ->
                    w.op.write() && events.stream().anyMatch(s -> rf.has(s, r) && !st.has(s, r)));
    Rel rsiPo = po.where((a, b) -> !st.has(a, b) || (a.op.write() && b.op.write()));
    Rel rsiRf =
        rf.where((a, b) -> b.txn.plain)
            .or(rf.where((a, b) -> a.txn.plain).then(st))
            .or(rf.lifted())
            .or(mo.then(rf).lifted());
    Rel hb = rsiPo.or(rsiRf).or(mo.lifted()).or(siRb).closure();
    return hb.where((a, b) -> a.op.item() == b.op.item())
        .or(mo)
        .or(rb)
        .closure()
        .where((a, b) -> a.index == b.index)
        .isEmpty();
  }
}
