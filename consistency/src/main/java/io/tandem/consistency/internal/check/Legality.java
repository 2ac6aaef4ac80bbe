package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Edge;
import io.tandem.consistency.internal.graph.Order;
import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Version;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The constraints under which the reads of one item are legal in a view. A list shows the order of
 * its versions, so fixed edges do. A register does not, and leaves a demand for the search.
 */
final class Legality {
  private final ReadsFrom reads;
  private final View view;
  private final Item item;

  Legality(ReadsFrom reads, View view, Item item) {
    this.reads = reads;
    this.view = view;
    this.item = item;
  }

  void require(List<Observation> observations) throws Violation {
    for (Observation seen : observations) {
      if (seen.source() != null) {
        view.require(seen.source().writer(), Relation.WRITE_READ, seen.reader(), item);
      }
    }
    List<Transaction> unordered = item.isList() ? list(observations) : register(observations);
    if (view.shape() == View.Shape.INTERVAL && unordered.size() > 1) {
      view.demand((order, choices) -> findOverlappingWriters(unordered, order, choices));
    }
  }

  /** Returns the writers whose order among themselves is unknown. */
  private List<Transaction> list(List<Observation> observations) throws Violation {
    AppendOrder appends = new AppendOrder(reads, item, observations);
    List<Transaction> unseen = appends.requireIn(view);
    List<Transaction> readersOfLongest = new ArrayList<>();
    for (Observation seen : observations) {
      Transaction next = appends.nextWriter(seen);
      if (next == null) {
        readersOfLongest.add(seen.reader());
      } else if (next.index() != seen.reader().index()) {
        view.require(seen.reader(), Relation.READ_WRITE, next, item);
      }
    }
    requireMissed(readersOfLongest, unseen);
    return unseen;
  }

  /** Returns the writers, since their order is unknown. */
  private List<Transaction> register(List<Observation> observations) {
    List<Transaction> writers = view.writers(item);
    Set<Integer> writerIndexes = indexes(writers);
    Map<@Nullable Version, List<Transaction>> readersBySource = new LinkedHashMap<>();
    for (Observation seen : observations) {
      readersBySource.computeIfAbsent(seen.source(), v -> new ArrayList<>()).add(seen.reader());
    }
    // Every write follows the initial value. Any other is known to precede those who read it.
    readersBySource.forEach(
        (source, readers) ->
            requireMissed(
                readers,
                source == null
                    ? writers
                    : readers.stream().filter(r -> writerIndexes.contains(r.index())).toList()));
    if (writers.size() > 1 && !observations.isEmpty()) {
      view.demand((order, choices) -> findOverwrittenReads(observations, writers, order, choices));
    }
    return writers;
  }

  /** The readers saw one version, and the writers all wrote later ones. */
  private void requireMissed(List<Transaction> readers, List<Transaction> writers) {
    if (readers.isEmpty() || writers.isEmpty()) {
      return;
    }
    Set<Integer> writerIndexes = indexes(writers);
    Transaction updater =
        readers.stream().filter(r -> writerIndexes.contains(r.index())).findFirst().orElse(null);
    if (updater == null) {
      view.requireAllMissed(readers, writers, item);
      return;
    }
    // One that both read the version and wrote must have written the very next.
    for (Transaction reader : readers) {
      if (reader.index() != updater.index()) {
        view.require(reader, Relation.READ_WRITE, updater, item);
      }
    }
    Relation ahead =
        view.shape() == View.Shape.POINT ? Relation.READ_WRITE : Relation.FIRST_COMMITTER;
    for (Transaction writer : writers) {
      if (writer.index() != updater.index()) {
        view.require(updater, ahead, writer, item);
      }
    }
  }

  /** A write between a read and its source must move before the source or after the read. */
  private void findOverwrittenReads(
      List<Observation> observations,
      List<Transaction> writers,
      Order order,
      Consumer<List<Edge>> choices) {
    List<Transaction> sorted = view.inCommitOrder(writers, order);
    int[] commits = sorted.stream().mapToInt(w -> order.position(view.commit(w))).toArray();
    for (Observation seen : observations) {
      if (seen.source() == null) {
        continue;
      }
      int found = Arrays.binarySearch(commits, order.position(view.start(seen.reader())));
      Transaction latest = sorted.get((found < 0 ? -found - 1 : found) - 1);
      Transaction source = seen.source().writer();
      if (latest.index() != source.index()) {
        Edge earlier = view.edge(latest, Relation.WRITE_WRITE, source, item);
        Edge later = view.edge(seen.reader(), Relation.READ_WRITE, latest, item);
        choices.accept(
            latest.index() < source.index() ? List.of(earlier, later) : List.of(later, earlier));
      }
    }
  }

  /** Of two writers of an item, one must commit before the other starts. */
  private void findOverlappingWriters(
      List<Transaction> writers, Order order, Consumer<List<Edge>> choices) {
    List<Transaction> sorted = view.inCommitOrder(writers, order);
    for (int i = 1; i < sorted.size(); i++) {
      Transaction first = sorted.get(i - 1);
      Transaction second = sorted.get(i);
      if (order.position(view.start(second)) < order.position(view.commit(first))) {
        choices.accept(
            List.of(
                view.edge(first, Relation.WRITE_WRITE, second, item),
                view.edge(second, Relation.WRITE_WRITE, first, item)));
      }
    }
  }

  private static Set<Integer> indexes(List<Transaction> transactions) {
    return transactions.stream().map(Transaction::index).collect(Collectors.toSet());
  }
}
