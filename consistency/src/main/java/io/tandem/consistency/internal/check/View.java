package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Demand;
import io.tandem.consistency.internal.graph.Edge;
import io.tandem.consistency.internal.graph.Graph;
import io.tandem.consistency.internal.graph.Order;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Transaction;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** One order of some transactions that is being looked for, as nodes in a graph. */
final class View {
  private final ReadsFrom reads;
  private final Graph graph;
  private final Consumer<Demand> demands;
  private final Shape shape;
  private final Predicate<Transaction> members;
  private final int firstNode;
  private boolean keepsRealTime;

  /** How a transaction sits in the order. */
  enum Shape {
    /** It reads and writes at one point. */
    POINT,
    /** It reads at its start and writes at its commit, as under snapshot isolation. */
    INTERVAL
  }

  View(
      ReadsFrom reads,
      Graph graph,
      Consumer<Demand> demands,
      Shape shape,
      Predicate<Transaction> members) {
    this.reads = reads;
    this.graph = graph;
    this.demands = demands;
    this.shape = shape;
    this.members = members;
    firstNode = graph.addNodes(reads.execution().size() * width());
    if (shape == Shape.INTERVAL) {
      for (Transaction transaction : reads.execution().transactions()) {
        graph.add(start(transaction), commit(transaction), Relation.LINK, Edge.NO_ITEM);
      }
    }
  }

  private int width() {
    return shape == Shape.POINT ? 1 : 2;
  }

  Shape shape() {
    return shape;
  }

  int firstNode() {
    return firstNode;
  }

  int start(Transaction transaction) {
    return firstNode + transaction.index() * width();
  }

  int commit(Transaction transaction) {
    return start(transaction) + width() - 1;
  }

  Transaction owner(int node) {
    return reads.execution().transactions().get((node - firstNode) / width());
  }

  /** The members that committed a write of an item. */
  List<Transaction> writers(Item item) {
    List<Transaction> writers = reads.writers(item);
    writers.removeIf(members.negate());
    return writers;
  }

  List<Transaction> inCommitOrder(List<Transaction> transactions, Order order) {
    return transactions.stream()
        .sorted(Comparator.comparingInt(transaction -> order.position(commit(transaction))))
        .toList();
  }

  /** A missed write commits after the reader starts. All else commits before the other starts. */
  Edge edge(Transaction first, Relation relation, Transaction second, @Nullable Item item) {
    int label = item == null ? Edge.NO_ITEM : item.index();
    return relation == Relation.READ_WRITE
        ? new Edge(start(first), commit(second), relation, label)
        : new Edge(commit(first), start(second), relation, label);
  }

  void require(Transaction first, Relation relation, Transaction second, @Nullable Item item) {
    Edge edge = edge(first, relation, second, item);
    graph.add(edge.from(), edge.to(), relation, edge.item());
  }

  void demand(Demand demand) {
    demands.accept(demand);
  }

  /** Every reader missed every writer. A helper node makes that a sum of edges, not a product. */
  void requireAllMissed(List<Transaction> readers, List<Transaction> writers, Item item) {
    int helper = graph.addNodes(1);
    readers.forEach(reader -> graph.add(start(reader), helper, Relation.READ_WRITE, item.index()));
    writers.forEach(writer -> graph.add(helper, commit(writer), Relation.LINK, Edge.NO_ITEM));
  }

  View keep(Timing timing) {
    if (timing == Timing.PROCESS_PER_ITEM) {
      keepProcessOrderPerItem();
    } else if (timing != Timing.NONE) {
      // Real time implies process order, except where invocations were not recorded.
      keepProcessOrder();
    }
    if (timing == Timing.REAL_TIME) {
      keepRealTime();
      keepsRealTime = true;
    }
    return this;
  }

  boolean keepsRealTime() {
    return keepsRealTime;
  }

  /** Puts each member after everybody whose write it saw. */
  View keepReadsFrom() {
    reads
        .all()
        .forEach(
            seen -> {
              for (Transaction source : reads.sources(seen)) {
                require(source, Relation.WRITE_READ, seen.reader(), seen.read().item());
              }
            });
    return this;
  }

  /** Makes the reads of some members return what the order leaves in each item. */
  View keepLegal(Predicate<Transaction> readers) throws Violation {
    for (Item item : reads.execution().items()) {
      reads.deadline().tick();
      List<Observation> observations = new ArrayList<>(reads.of(item));
      observations.removeIf(seen -> !readers.test(seen.reader()));
      new Legality(reads, this, item).require(observations);
    }
    return this;
  }

  private void keepProcessOrder() {
    @Nullable Transaction[] latest = new Transaction[reads.execution().processes()];
    for (Transaction transaction : reads.execution().transactions()) {
      if (members.test(transaction)) {
        Transaction previous = latest[transaction.process()];
        if (previous != null) {
          require(previous, Relation.PROCESS, transaction, null);
        }
        if (transaction.status().hasEnded()) {
          latest[transaction.process()] = transaction;
        }
      }
    }
  }

  private void keepProcessOrderPerItem() {
    record Lane(int process, Item item) {}
    Map<Lane, Transaction> latest = new HashMap<>();
    for (Transaction transaction : reads.execution().transactions()) {
      if (members.test(transaction) && !transaction.operations().isEmpty()) {
        Lane lane = new Lane(transaction.process(), transaction.operations().get(0).item());
        Transaction previous = latest.get(lane);
        if (previous != null) {
          require(previous, Relation.PROCESS, transaction, null);
        }
        if (transaction.status().hasEnded()) {
          latest.put(lane, transaction);
        }
      }
    }
  }

  /** A chain of helper nodes stands for time, so that the edges are linear in number. */
  void keepRealTime() {
    long[] ends = sortedMembers(transaction -> transaction.span().end());
    int ended = 0;
    int now = -1;
    for (long begin : sortedMembers(transaction -> transaction.span().begin())) {
      if (time(ends[ended]) < time(begin)) {
        int before = now;
        now = graph.addNodes(1);
        if (before >= 0) {
          graph.add(before, now, Relation.LINK, Edge.NO_ITEM);
        }
        for (; time(ends[ended]) < time(begin); ended++) {
          graph.add(commit(member(ends[ended])), now, Relation.REAL_TIME, Edge.NO_ITEM);
        }
      }
      if (now >= 0) {
        graph.add(now, start(member(begin)), Relation.LINK, Edge.NO_ITEM);
      }
    }
  }

  /** Packs each member under its time, so that a sort of primitives will do. */
  private long[] sortedMembers(ToIntFunction<Transaction> time) {
    return reads.execution().transactions().stream()
        .filter(members)
        .mapToLong(transaction -> (long) time.applyAsInt(transaction) << 32 | transaction.index())
        .sorted()
        .toArray();
  }

  private static int time(long packed) {
    return (int) (packed >> 32);
  }

  private Transaction member(long packed) {
    return reads.execution().transactions().get((int) packed);
  }
}
