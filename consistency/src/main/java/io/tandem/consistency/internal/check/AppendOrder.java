package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.graph.Relation;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.ListValue;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Version;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The order of one list's appends, which the longest read of it shows as far as it goes. */
final class AppendOrder {
  private final ReadsFrom reads;
  private final Item item;
  private final ListValue[] prefixes;
  private final Set<Integer> seenWriters = new HashSet<>();

  /** Refuses reads that are not all prefixes of one list without repeats. */
  AppendOrder(ReadsFrom reads, Item item, List<Observation> observations) throws Violation {
    this.reads = reads;
    this.item = item;
    Observation longest =
        observations.stream().max(Comparator.comparingInt(AppendOrder::size)).orElse(null);
    if (longest == null || longest.list() == null) {
      prefixes = new ListValue[0];
      return;
    }
    prefixes = longest.list().prefixes();
    for (ListValue prefix : prefixes) {
      Version append = reads.lastAppend(prefix);
      if (append.previous() == null && !seenWriters.add(append.writer().index())) {
        throw new Violation(
            "duplicate elements",
            longest.reader() + "'s " + longest.read() + " holds " + append.value() + " twice.",
            item,
            append.writer(),
            longest.reader());
      }
    }
    for (Observation seen : observations) {
      if (seen.list() != null && seen.list() != prefixes[size(seen) - 1]) {
        throw incompatible(seen, seen.list(), longest);
      }
    }
  }

  /** A transaction's appends to a list must stand together, in the order that it made them. */
  static void requireAdjacent(
      @Nullable Version before, Version append, Transaction reader, Read read) throws Violation {
    Version missing = append.previous();
    if (missing != null && missing != before) {
      throw new Violation(
          "torn appends (G0)",
          "%s's %s has %s's %s without its %s straight before it."
              .formatted(reader, read, append.writer(), append.write(), missing.write()),
          read.item(),
          append.writer(),
          reader);
    }
    if (missing == null && before != null && !before.isFinal()) {
      throw new Violation(
          "torn appends (G0)",
          "%s's %s has %s's %s straight after %s's %s, which was not its last there."
              .formatted(
                  reader, read, append.writer(), append.write(), before.writer(), before.write()),
          read.item(),
          before.writer(),
          append.writer(),
          reader);
    }
  }

  private static int size(Observation observation) {
    return observation.list() == null ? 0 : observation.list().size();
  }

  private Violation incompatible(Observation seen, ListValue list, Observation longest) {
    ListValue fork = list;
    while (fork.size() > 1 && fork.parent() != prefixes[fork.size() - 2]) {
      fork = fork.parent();
    }
    return new Violation(
        "incompatible order",
        "Element %d of list %s is %d for %s but %d for %s, so no order of appends gives both."
            .formatted(
                fork.size(),
                item,
                fork.last(),
                seen.reader(),
                prefixes[fork.size() - 1].last(),
                longest.reader()),
        item,
        seen.reader(),
        longest.reader());
  }

  /** The transaction that made the first append that an observation lacks, if any read shows it. */
  @Nullable Transaction nextWriter(Observation observation) {
    int size = size(observation);
    return size == prefixes.length ? null : reads.lastAppend(prefixes[size]).writer();
  }

  /** Orders the writers in a view, and returns those that no read saw, which come last. */
  List<Transaction> requireIn(View view) {
    Transaction last = null;
    for (ListValue prefix : prefixes) {
      Transaction writer = reads.lastAppend(prefix).writer();
      if (last != null && last.index() != writer.index()) {
        view.require(last, Relation.WRITE_WRITE, writer, item);
      }
      last = writer;
    }
    List<Transaction> unseen = view.writers(item);
    unseen.removeIf(writer -> seenWriters.contains(writer.index()));
    if (last != null) {
      for (Transaction writer : unseen) {
        view.require(last, Relation.WRITE_WRITE, writer, item);
      }
    }
    return unseen;
  }
}
