package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Order;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The committed transactions have a legal order, and so has the causal past of each other one.
 *
 * <p>The committed order, cut down to a causal past, is legal for all in that past but its owner.
 * So the owner's reads are first tried against it, which looks only at the recent past. A search of
 * the whole past follows only if that fails.
 */
final class VirtualWorld {
  private final ReadsFrom reads;
  private final View committed;
  private final Order order;
  private final List<List<Observation>> byReader = new ArrayList<>();
  private final @Nullable Transaction[] previousCommit;
  private final Map<Item, int[]> writerPositions = new HashMap<>();

  private VirtualWorld(ReadsFrom reads, View committed, Order order) {
    this.reads = reads;
    this.committed = committed;
    this.order = order;
    previousCommit = new Transaction[reads.execution().size()];
    @Nullable Transaction[] latest = new Transaction[reads.execution().processes()];
    for (Transaction transaction : reads.execution().transactions()) {
      byReader.add(new ArrayList<>(0));
      previousCommit[transaction.index()] = latest[transaction.process()];
      if (transaction.status() == Status.COMMITTED) {
        latest[transaction.process()] = transaction;
      }
    }
    reads.all().forEach(seen -> byReader.get(seen.reader().index()).add(seen));
  }

  static void check(ReadsFrom reads, Timing timing) throws Violation {
    Constraints constraints = Serializability.constraints(reads, timing);
    VirtualWorld worlds = new VirtualWorld(reads, constraints.view(), constraints.solve());
    for (Transaction transaction : reads.execution().transactions()) {
      if (!reads.isCommitted(transaction) && !worlds.fitsCommittedOrder(transaction)) {
        worlds.searchPast(transaction);
      }
    }
  }

  private boolean fitsCommittedOrder(Transaction owner) {
    Map<Item, Integer> firstMissed = new HashMap<>();
    for (Observation seen : byReader.get(owner.index())) {
      Item item = seen.read().item();
      int[] writers = writerPositions.computeIfAbsent(item, this::sortedWriterPositions);
      List<Transaction> sources = reads.sources(seen);
      int next = sources.isEmpty() ? 0 : Arrays.binarySearch(writers, position(sources.get(0))) + 1;
      if (item.isList() && !isPrefix(sources, writers)) {
        return false;
      }
      if (next < writers.length) {
        firstMissed.merge(item, writers[next], Math::min);
      }
    }
    int floor = firstMissed.values().stream().min(Integer::compare).orElse(Integer.MAX_VALUE);
    for (Transaction cause : past(owner, floor).values()) {
      for (Operation operation : cause.operations()) {
        Integer missed = firstMissed.get(operation.item());
        if (operation instanceof Write && missed != null && position(cause) >= missed) {
          return false;
        }
      }
    }
    return true;
  }

  private boolean isPrefix(List<Transaction> latestFirst, int[] writers) {
    int size = latestFirst.size();
    return size <= writers.length
        && IntStream.range(0, size)
            .allMatch(i -> position(latestFirst.get(size - 1 - i)) == writers[i]);
  }

  private void searchPast(Transaction owner) throws Violation {
    Map<Integer, Transaction> past = past(owner, 0);
    Predicate<Transaction> readers = t -> t.index() == owner.index() || past.containsKey(t.index());
    Constraints constraints = new Constraints(reads, reads.deadline());
    try {
      View view = constraints.addView(View.Shape.POINT, t -> past.containsKey(t.index()));
      view.keepLegal(readers).keep(Timing.PROCESS);
      Transaction previous = previousCommit[owner.index()];
      if (previous != null) {
        view.require(previous, Relation.PROCESS, owner, null);
      }
      constraints.solve();
    } catch (Violation violation) {
      throw violation.after(
          owner + " did not commit, and its causal past cannot explain its reads.");
    }
  }

  /** The causes of a transaction, by index, from a position in the committed order on. */
  private Map<Integer, Transaction> past(Transaction owner, int floor) {
    Map<Integer, Transaction> past = new HashMap<>();
    Deque<Transaction> queue = new ArrayDeque<>(List.of(owner));
    while (!queue.isEmpty()) {
      reads.deadline().tick();
      for (Transaction cause : directCauses(queue.remove())) {
        if (position(cause) >= floor && past.putIfAbsent(cause.index(), cause) == null) {
          queue.add(cause);
        }
      }
    }
    return past;
  }

  private List<Transaction> directCauses(Transaction transaction) {
    List<Transaction> causes = new ArrayList<>();
    byReader.get(transaction.index()).forEach(seen -> causes.addAll(reads.sources(seen)));
    Transaction previous = previousCommit[transaction.index()];
    if (previous != null) {
      causes.add(previous);
    }
    return causes;
  }

  private int[] sortedWriterPositions(Item item) {
    return reads.writers(item).stream().mapToInt(this::position).sorted().toArray();
  }

  private int position(Transaction transaction) {
    return order.position(committed.commit(transaction));
  }
}
