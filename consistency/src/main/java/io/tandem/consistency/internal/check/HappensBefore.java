package io.tandem.consistency.internal.check;

import static java.util.Objects.requireNonNull;

import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Version;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The happens-before relation of robust snapshot isolation, given the order of some writes.
 *
 * <p>Rank each placed write by its place, and each read just above its source. The definition's
 * union of relations is then acyclic just when happens-before has no cycle and never leads from an
 * access to one of lower rank on the same item. Reads of a transaction's own writes add nothing
 * once tracing has checked them.
 */
final class HappensBefore {
  private static final int UNRANKED = -1;

  private final ReadsFrom reads;
  private final Map<Integer, Bounds> transactions = new LinkedHashMap<>();
  private final Map<Version, Node> writes = new LinkedHashMap<>();
  private final List<Node> nodes = new ArrayList<>();

  /** An access, or the entry or exit of a transaction. */
  private static final class Node {
    final Transaction owner;
    final List<Arrow> arrows = new ArrayList<>();
    @Nullable Item item;
    @Nullable Observation observation;
    int rank = UNRANKED;

    Node(Transaction owner) {
      this.owner = owner;
    }

    void precede(Node next, Relation relation, @Nullable Item about) {
      arrows.add(new Arrow(this, next, relation, about));
    }
  }

  private record Arrow(Node from, Node to, Relation relation, @Nullable Item item) {}

  /** An arrow to the entry reaches all of a transaction, and one from the exit leaves all of it. */
  private record Bounds(Node entry, Node exit, List<Node> reads, List<Node> writes) {}

  HappensBefore(ReadsFrom reads, Map<Item, List<Version>> placed) {
    this.reads = reads;
    addTransactions();
    placed.values().forEach(this::rankWrites);
    reads.all().forEach(this::addRead);
    placed.forEach(this::addWriteOrder);
  }

  private void addTransactions() {
    Map<Integer, Bounds> latest = new HashMap<>();
    for (Transaction transaction : reads.execution().transactions()) {
      if (reads.isCommitted(transaction)) {
        Bounds bounds =
            new Bounds(node(transaction), node(transaction), new ArrayList<>(), new ArrayList<>());
        transactions.put(transaction.index(), bounds);
        bounds.entry.precede(bounds.exit, Relation.LINK, null);
        Bounds previous = latest.put(transaction.process(), bounds);
        if (previous != null) {
          previous.exit.precede(bounds.entry, Relation.PROCESS, null);
        }
      }
    }
    List<Version> inProgramOrder =
        reads.execution().items().stream()
            .flatMap(item -> reads.execution().versions(item).stream())
            .filter(version -> reads.isCommitted(version.writer()))
            .sorted(Comparator.comparingInt(version -> version.write().start()))
            .toList();
    for (Version version : inProgramOrder) {
      Node write = access(version.writer(), version.write().item());
      List<Node> own = bounds(version.writer()).writes;
      if (!own.isEmpty()) {
        own.get(own.size() - 1).precede(write, Relation.LINK, null);
      }
      own.add(write);
      writes.put(version, write);
    }
  }

  private void rankWrites(List<Version> order) {
    for (int i = 0; i < order.size(); i++) {
      write(order.get(i)).rank = 2 * (i + 1);
    }
  }

  private void addRead(Observation seen) {
    Item item = seen.read().item();
    Node read = access(seen.reader(), item);
    read.observation = seen;
    bounds(seen.reader()).reads.add(read);
    if (seen.source() == null) {
      read.rank = 1;
      return;
    }
    Node source = write(seen.source());
    read.rank = source.rank == UNRANKED ? UNRANKED : source.rank + 1;
    // A plain read synchronizes with one write, a transaction with all of the writer.
    Node from = seen.reader().isTransactional() ? bounds(source.owner).exit : source;
    from.precede(bounds(seen.reader()).entry, Relation.WRITE_READ, item);
  }

  /** The order of writes synchronizes transactions only, since plain accesses take no locks. */
  private void addWriteOrder(Item item, List<Version> order) {
    List<Node> locked =
        order.stream().map(this::write).filter(w -> w.owner.isTransactional()).toList();
    for (int i = 1; i < locked.size(); i++) {
      Transaction first = locked.get(i - 1).owner;
      if (first.index() != locked.get(i).owner.index()) {
        bounds(first).exit.precede(bounds(locked.get(i).owner).entry, Relation.WRITE_WRITE, item);
      }
    }
    for (Bounds reader : transactions.values()) {
      for (Node read : reader.reads) {
        if (read.item == item && read.rank != UNRANKED && read.owner.isTransactional()) {
          locked.forEach(write -> relate(reader, read, write));
        }
      }
    }
  }

  private void relate(Bounds reader, Node read, Node write) {
    reads.deadline().tick();
    if (write.owner.index() == read.owner.index()) {
      return;
    }
    Bounds writer = bounds(write.owner);
    if (write.rank > read.rank) {
      reader.reads.forEach(r -> r.precede(writer.writes.get(0), Relation.READ_WRITE, read.item));
    } else if (write.rank < read.rank - 1) {
      writer.exit.precede(reader.entry, Relation.HAPPENS_BEFORE, read.item);
    }
  }

  Optional<Cycle> findIncoherence() {
    return nodes.stream().map(this::findIncoherence).flatMap(Optional::stream).findFirst();
  }

  private Optional<Cycle> findIncoherence(Node start) {
    Map<Node, Arrow> reachedBy = new HashMap<>();
    Deque<Node> queue = new ArrayDeque<>(List.of(start));
    while (!queue.isEmpty()) {
      for (Arrow arrow : queue.remove().arrows) {
        reads.deadline().tick();
        Node end = arrow.to;
        if (reachedBy.putIfAbsent(end, arrow) != null) {
          continue;
        }
        if (end == start
            || (end.item == start.item && end.rank != UNRANKED && end.rank < start.rank)) {
          return Optional.of(cycle(start, end, reachedBy));
        }
        queue.add(end);
      }
    }
    return Optional.empty();
  }

  /** The path from start to end, and the way back through the order of their item's writes. */
  private Cycle cycle(Node start, Node end, Map<Node, Arrow> reachedBy) {
    Deque<Arrow> path = new ArrayDeque<>();
    Node node = end;
    do {
      path.addFirst(requireNonNull(reachedBy.get(node)));
      node = path.getFirst().from;
    } while (node != start);
    if (end != start) {
      Version source = start.observation == null ? null : start.observation.source();
      Node later = source == null ? start : write(source);
      Relation back = end.observation == null ? Relation.WRITE_WRITE : Relation.READ_WRITE;
      path.add(new Arrow(end, later, back, start.item));
      path.add(new Arrow(later, start, Relation.WRITE_READ, start.item));
    }
    return new Cycle(
        path.stream()
            .filter(arrow -> arrow.from.owner.index() != arrow.to.owner.index())
            .map(a -> new Cycle.Step(a.from.owner, a.to.owner, a.relation, a.item))
            .toList());
  }

  private Node node(Transaction owner) {
    Node node = new Node(owner);
    nodes.add(node);
    return node;
  }

  private Node access(Transaction owner, Item item) {
    Node access = node(owner);
    access.item = item;
    bounds(owner).entry.precede(access, Relation.LINK, null);
    access.precede(bounds(owner).exit, Relation.LINK, null);
    return access;
  }

  private Bounds bounds(Transaction transaction) {
    return requireNonNull(transactions.get(transaction.index()));
  }

  private Node write(Version version) {
    return requireNonNull(writes.get(version));
  }
}
