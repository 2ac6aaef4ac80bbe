package io.tandem.consistency.internal.check;

import static java.util.Objects.requireNonNull;

import io.tandem.consistency.internal.graph.Deadline;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.ListValue;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.consistency.internal.history.Version;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Traces each read to the write that it saw, and refuses the reads that no order could explain.
 *
 * <p>This also settles unknown outcomes, without a search: such a transaction has committed if a
 * read that counts saw its write. If none did, taking it as aborted only removes constraints
 * ({@link Completions} has the one exception).
 */
final class ReadsFrom {
  private final Execution execution;
  private final Rules rules;
  private final Deadline deadline;
  private final Map<Read, Integer> picks;
  private final boolean[] committed;
  private final boolean[] admittedLists;
  private final List<List<Observation>> byItem = new ArrayList<>();
  private final Deque<Transaction> newlyCommitted = new ArrayDeque<>();
  private @Nullable Ambiguity ambiguity;

  /** For each item, the latest write of the transaction that is being traced. */
  private final @Nullable Write[] ownWrites;

  /** Whose reads count, and what they may see. */
  enum Rules {
    /** Committed transactions see their own latest write, or else another's final one. */
    COMMITTED,
    /** The same holds for those that did not commit. */
    EVERY_ATTEMPT,
    /** As {@link #COMMITTED}, but an access outside a transaction may see intermediate writes. */
    WEAK_ISOLATION,
    /** Committed transactions see any earlier write of their own, or another's final one. */
    READ_COMMITTED
  }

  /** A read whose value fits several writes. It is left out until one of them is picked. */
  record Ambiguity(Read read, int candidates) {}

  ReadsFrom(Execution execution, Rules rules, Map<Read, Integer> picks, Deadline deadline)
      throws Violation {
    this.execution = execution;
    this.rules = rules;
    this.picks = picks;
    this.deadline = deadline;
    committed = new boolean[execution.size()];
    admittedLists = new boolean[execution.lists().size()];
    ownWrites = new Write[execution.items().size()];
    execution.items().forEach(item -> byItem.add(new ArrayList<>()));
    for (Transaction transaction : execution.transactions()) {
      committed[transaction.index()] |= transaction.status() == Status.COMMITTED;
      if (rules == Rules.EVERY_ATTEMPT || transaction.status() == Status.COMMITTED) {
        trace(transaction);
      }
    }
    while (rules != Rules.EVERY_ATTEMPT && !newlyCommitted.isEmpty()) {
      trace(newlyCommitted.remove());
    }
  }

  Execution execution() {
    return execution;
  }

  Deadline deadline() {
    return deadline;
  }

  @Nullable Ambiguity ambiguity() {
    return ambiguity;
  }

  boolean isCommitted(Transaction transaction) {
    return committed[transaction.index()];
  }

  List<Observation> of(Item item) {
    return byItem.get(item.index());
  }

  Stream<Observation> all() {
    return byItem.stream().flatMap(List::stream);
  }

  /** The committed transactions that wrote an item, each once. */
  List<Transaction> writers(Item item) {
    List<Transaction> writers = new ArrayList<>();
    for (Version version : execution.versions(item)) {
      if (version.isFinal() && isCommitted(version.writer())) {
        writers.add(version.writer());
      }
    }
    return writers;
  }

  /** The append of the last element of a list that an observation holds. */
  Version lastAppend(ListValue list) {
    return requireNonNull(execution.lastAppend(list));
  }

  /** Everybody whose write an observation saw, latest first. A list shows all its appends. */
  List<Transaction> sources(Observation observation) {
    ListValue list = observation.list();
    if (list == null) {
      return observation.source() == null ? List.of() : List.of(observation.source().writer());
    }
    List<Transaction> sources = new ArrayList<>();
    for (; !list.isEmpty(); list = list.parent()) {
      deadline.tick();
      if (lastAppend(list).previous() == null) {
        sources.add(lastAppend(list).writer());
      }
    }
    return sources;
  }

  private void trace(Transaction reader) throws Violation {
    Set<Write> earlier = rules == Rules.READ_COMMITTED ? new HashSet<>() : Set.of();
    for (Operation operation : reader.operations()) {
      deadline.tick();
      if (operation instanceof Write write) {
        ownWrites[write.item().index()] = write;
        if (rules == Rules.READ_COMMITTED) {
          earlier.add(write);
        }
      } else if (operation instanceof Read read && read.item().isList()) {
        traceList(reader, read, earlier);
      } else if (operation instanceof Read read) {
        traceRegister(reader, read, earlier);
      }
    }
    for (Operation operation : reader.operations()) {
      ownWrites[operation.item().index()] = null;
    }
  }

  private void traceRegister(Transaction reader, Read read, Set<Write> earlier) throws Violation {
    Write own = ownWrites[read.item().index()];
    if (own != null && rules != Rules.READ_COMMITTED) {
      if (own.value() != read.value()) {
        throw internal(reader, read, own);
      }
      return;
    }
    List<Version> fitting = execution.versions(read.item(), read.value());
    List<@Nullable Version> candidates = new ArrayList<>(1);
    for (Version version : fitting) {
      deadline.tick();
      if (earlier.contains(version.write())) {
        return;
      }
      if (isVisible(version, reader)) {
        candidates.add(version);
      }
    }
    if (read.value() == execution.initialValue()) {
      candidates.add(null);
    }
    if (candidates.isEmpty()) {
      throw fitting.isEmpty()
          ? Violation.garbageRead(reader, read, read.value())
          : invisible(fitting.get(0), reader, read);
    }
    Integer pick = candidates.size() == 1 ? Integer.valueOf(0) : picks.get(read);
    if (pick != null) {
      candidates.sort(Comparator.comparingLong(candidate -> remoteness(candidate, read)));
      observe(new Observation(reader, read, candidates.get(pick), null));
    } else if (ambiguity == null) {
      ambiguity = new Ambiguity(read, candidates.size());
    }
  }

  /** Puts the latest write before a read first, since it is the likeliest source. */
  private static long remoteness(@Nullable Version candidate, Read read) {
    long written = candidate == null ? -1 : candidate.write().start();
    return written < read.end() ? read.end() - written : written + Integer.MAX_VALUE;
  }

  private void traceList(Transaction reader, Read read, Set<Write> earlier) throws Violation {
    ListValue list = rules == Rules.READ_COMMITTED ? read.list() : withoutOwnAppends(reader, read);
    if (list == null || list.isEmpty()) {
      observe(new Observation(reader, read, null, null));
      return;
    }
    admit(list, reader, read);
    Version last = lastAppend(list);
    if (!isVisible(last, reader) && !earlier.contains(last.write())) {
      throw invisible(last, reader, read);
    }
    observe(new Observation(reader, read, last, list));
  }

  private @Nullable ListValue withoutOwnAppends(Transaction reader, Read read) throws Violation {
    Write own = ownWrites[read.item().index()];
    ListValue list = read.list();
    Version append = own == null ? null : execution.versions(own.item(), own.value()).get(0);
    for (; append != null; append = append.previous()) {
      if (list == null || list.isEmpty() || list.last() != append.value()) {
        throw internal(reader, read, append.write());
      }
      list = list.parent();
    }
    return list;
  }

  /** Checks the elements that no earlier read has vouched for, from first to last. */
  private void admit(ListValue list, Transaction reader, Read read) throws Violation {
    if (admittedLists[list.index()]) {
      return;
    }
    Deque<ListValue> fresh = new ArrayDeque<>();
    for (ListValue l = list; !l.isEmpty() && !admittedLists[l.index()]; l = l.parent()) {
      fresh.push(l);
    }
    for (ListValue prefix : fresh) {
      Version append = execution.lastAppend(prefix);
      if (append == null) {
        throw Violation.garbageRead(reader, read, prefix.last());
      }
      if (!append.writer().status().mayHaveCommitted()) {
        throw invisible(append, reader, read);
      }
      AppendOrder.requireAdjacent(execution.lastAppend(prefix.parent()), append, reader, read);
      admittedLists[prefix.index()] = true;
      markCommitted(append.writer());
    }
  }

  private boolean isVisible(Version version, Transaction reader) {
    return version.writer().index() != reader.index()
        && version.writer().status().mayHaveCommitted()
        && (version.isFinal() || (rules == Rules.WEAK_ISOLATION && !reader.isTransactional()));
  }

  private void observe(Observation observation) {
    byItem.get(observation.read().item().index()).add(observation);
    if (observation.source() != null) {
      markCommitted(observation.source().writer());
    }
  }

  private void markCommitted(Transaction writer) {
    if (writer.status() == Status.UNKNOWN && !committed[writer.index()]) {
      committed[writer.index()] = true;
      newlyCommitted.add(writer);
    }
  }

  private static Violation internal(Transaction reader, Read read, Write own) {
    return new Violation(
        "own write missed (internal)",
        reader + "'s " + read + " does not show its own earlier " + own + " as the latest.",
        read.item(),
        reader);
  }

  private static Violation invisible(Version version, Transaction reader, Read read) {
    Transaction writer = version.writer();
    String saw = reader + "'s " + read + " saw " + writer + "'s " + version.write();
    if (writer.index() == reader.index()) {
      return new Violation("future read", saw + ", which came later.", read.item(), reader);
    }
    if (writer.status().mayHaveCommitted()) {
      String explanation = saw + ", but not what " + writer + " wrote there next.";
      return new Violation("intermediate read (G1b)", explanation, read.item(), writer, reader);
    }
    return new Violation(
        writer.status() == Status.ABORTED ? "aborted read (G1a)" : "dirty read (G1a)",
        saw + ", and " + writer + " never committed.",
        read.item(),
        writer,
        reader);
  }
}
