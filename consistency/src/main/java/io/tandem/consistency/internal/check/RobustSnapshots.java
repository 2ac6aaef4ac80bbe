package io.tandem.consistency.internal.check;

import static java.util.Objects.requireNonNull;

import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Version;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Robust snapshot isolation: Definition 5 of Raad, Lahav and Vafeiadis.
 *
 * <p>Happens-before depends here on the order of each item's writes, so the search builds that
 * order, one write at a time. Placing a write only adds edges, so a partial order that fails has no
 * completion that passes.
 */
final class RobustSnapshots {
  private static final int KEPT_CYCLES = 32;

  private final ReadsFrom reads;
  private final List<Version> writes = new ArrayList<>();
  private final Map<Item, List<Version>> placed = new LinkedHashMap<>();
  private final List<Cycle> cycles = new ArrayList<>();

  private RobustSnapshots(ReadsFrom reads) {
    this.reads = reads;
    for (Item item : reads.execution().items()) {
      placed.put(item, new ArrayList<>());
      reads.execution().versions(item).stream()
          .filter(version -> reads.isCommitted(version.writer()))
          .forEach(writes::add);
    }
    writes.sort(Comparator.comparingInt(version -> version.write().start()));
  }

  static void check(ReadsFrom reads) throws Violation {
    if (reads.execution().transactions().stream().allMatch(Transaction::isTransactional)) {
      // Theorem 2: without plain accesses it is snapshot isolation with process order.
      Serializability.snapshots(reads, Timing.PROCESS);
    } else if (reads.all().anyMatch(seen -> seen.source() != null && !seen.source().isFinal())
        || !Serializability.isSoonShown(reads, View.Shape.POINT, Timing.PROCESS)) {
      new RobustSnapshots(reads).search();
    }
  }

  private void search() throws Violation {
    // For each write that is placed, how far it is from the end of its item's order.
    Deque<Integer> offsets = new ArrayDeque<>();
    while (true) {
      reads.deadline().check();
      Optional<Cycle> cycle = new HappensBefore(reads, placed).findIncoherence();
      if (cycle.isEmpty()) {
        if (offsets.size() == writes.size()) {
          return;
        }
        place(offsets, 0);
        continue;
      }
      if (cycles.size() < KEPT_CYCLES) {
        cycles.add(cycle.get());
      }
      if (!moveLatestEarlier(offsets)) {
        throw Cycle.violation(cycles, cycles.size() > 1);
      }
    }
  }

  /** Takes writes back until one can stand a place earlier. */
  private boolean moveLatestEarlier(Deque<Integer> offsets) {
    while (!offsets.isEmpty()) {
      int offset = offsets.pop();
      Version write = writes.get(offsets.size());
      List<Version> order = orderOf(write);
      order.remove(write);
      // It may not pass its own transaction's earlier write.
      if (offset < order.size() && order.get(order.size() - offset - 1) != write.previous()) {
        place(offsets, offset + 1);
        return true;
      }
    }
    return false;
  }

  private void place(Deque<Integer> offsets, int offset) {
    Version write = writes.get(offsets.size());
    orderOf(write).add(orderOf(write).size() - offset, write);
    offsets.push(offset);
  }

  private List<Version> orderOf(Version write) {
    return requireNonNull(placed.get(write.write().item()));
  }
}
