package io.tandem.consistency.internal.engine;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The virtual-world protocol of Imbs, Mendívil and Raynal. Line numbers are those of their Figure
 * 4.
 *
 * <p>An attempt has a window of dates at which all that it read was current. Reading a newer value
 * raises the window's start, and a commit that overwrites something it read lowers the end. An
 * empty window aborts it.
 */
final class VirtualWorldEngine<V> implements Engine<V> {
  /** How long the log may grow before a process that begins collects it. */
  static final int LOG_LIMIT = 16;

  private static final long INFINITY = CommitLog.INFINITY;
  private static final Window IDLE = new Window(0, INFINITY, INFINITY);

  private final Form form;
  private final Set<Erratum> errata;
  private final List<Guarded<Slot<V>>> slots;
  private final List<Memory.Cell<Window>> windows;
  private final Guarded<CommitLog> log;

  enum Form {
    /** Figure 4. */
    BASE,
    /** Section 4.4: a window starts no earlier than the attempt. */
    STRONG,
    /** Figure 6: a commit may be serialized anywhere in its window. */
    VARIANT
  }

  private record Dated<V>(V value, long date) {}

  /** An item, and for each process the number of its latest attempt that read this value. */
  private record Slot<V>(Dated<V> current, Map<Integer, Long> readers) {
    Slot<V> readBy(int process, long attempt) {
      Map<Integer, Long> more = new TreeMap<>(readers);
      more.put(process, attempt);
      return new Slot<>(current, more);
    }
  }

  /** What other processes need of an attempt's window: its first start, and its end. */
  private record Window(long attempt, long firstMinDate, long maxDate) {
    Window endingBy(long reader, long date) {
      return attempt == reader ? new Window(attempt, firstMinDate, Math.min(maxDate, date)) : this;
    }
  }

  VirtualWorldEngine(Setup<V> setup, Form form) {
    this.form = form;
    errata = setup.errata();
    Slot<V> initial = new Slot<>(new Dated<>(setup.initial(), 0), Map.of());
    slots =
        Stream.generate(() -> new Guarded<>(setup.memory(), initial)).limit(setup.items()).toList();
    windows = setup.cells(setup.processes(), IDLE);
    log = new Guarded<>(setup.memory(), new CommitLog());
  }

  @Override
  public Session<V> session(int process) {
    return new Client(process);
  }

  /** How many commits the log still holds. */
  int logSize() {
    return log.change(same -> same, held -> held.entries().size());
  }

  private final class Client implements Session<V> {
    final int id;
    final Memory.Cell<Window> window;
    long attempts;
    long lastCommitDate;
    boolean aborted;

    Client(int id) {
      this.id = id;
      window = windows.get(id);
    }

    /** Line 1, under the log's lock so that no collection can overlook the new window. */
    @Override
    public Attempt<V> begin(Footprint footprint) {
      CommitLog held = log.lock();
      // After an abort, the later start keeps the rerun from failing on the same entry for ever.
      if (aborted || held.entries().size() >= LOG_LIMIT) {
        held = held.collectedBefore(oldestDateInUse(held));
      }
      long minDate = form == Form.STRONG ? held.clock() : lastCommitDate;
      if (!errata.contains(Erratum.FORGETS_IDLE_PROCESSES)) {
        minDate = Math.max(minDate, held.horizon());
      }
      window.set(new Window(++attempts, minDate, INFINITY));
      log.unlock(held);
      return new Run(this, minDate);
    }

    private long oldestDateInUse(CommitLog held) {
      return windows.stream()
          .mapToLong(w -> w.get().firstMinDate())
          .reduce(held.clock(), Math::min);
    }

    void end(boolean committed) {
      aborted = !committed;
      window.set(IDLE);
    }
  }

  private final class Run implements Attempt<V> {
    final Client process;
    final Map<Integer, V> copies = new HashMap<>();
    final Footprint touched = new Footprint();
    long minDate;

    Run(Client process, long minDate) {
      this.process = process;
      this.minDate = minDate;
    }

    /** Lines 2 to 9. */
    @Override
    public V read(int item) throws Aborted {
      V copy = copies.get(item);
      if (copy != null) {
        return copy;
      }
      Dated<V> current =
          slots.get(item).change(slot -> slot.readBy(process.id, process.attempts), Slot::current);
      touched.reads().add(item);
      minDate = Math.max(minDate, current.date());
      if (minDate > process.window.get().maxDate()) {
        process.end(false);
        throw new Aborted();
      }
      copies.put(item, current.value());
      return current.value();
    }

    /** Lines 10 to 13. */
    @Override
    public void write(int item, V value) {
      copies.put(item, value);
      touched.writes().add(item);
    }

    /** Lines 14 to 28. Items are locked in ascending order and the log last, so none deadlocks. */
    @Override
    public void commit() throws Aborted {
      Map<Integer, Slot<V>> locked = new TreeMap<>();
      touched.all().forEach(item -> locked.put(item, slots.get(item).lock()));
      CommitLog held = log.lock();
      Optional<CommitLog.Decision> decision =
          form == Form.VARIANT
              ? held.inWindow(
                  minDate, process.window.get().maxDate(), touched.reads(), touched.writes())
              : held.atMinDate(minDate, touched.reads(), touched.writes());
      if (decision.isPresent()) {
        long before = held.clock();
        held = held.plus(decision.get().serializationDate(), touched.reads(), touched.writes());
        for (int item : decision.get().toWrite()) {
          warnReaders(requireNonNull(locked.get(item)), before);
          locked.put(
              item,
              new Slot<>(new Dated<>(requireNonNull(copies.get(item)), held.clock()), Map.of()));
        }
        process.lastCommitDate = held.clock();
      }
      process.end(decision.isPresent());
      log.unlock(held);
      locked.forEach((item, slot) -> slots.get(item).unlock(slot));
      if (decision.isEmpty()) {
        throw new Aborted();
      }
    }

    /** Line 22. */
    private void warnReaders(Slot<V> slot, long date) {
      boolean misprint = form == Form.VARIANT && errata.contains(Erratum.NARROWS_OWN_WINDOW);
      slot.readers()
          .forEach(
              (reader, attempt) ->
                  windows
                      .get(misprint ? process.id : reader)
                      .update(w -> w.endingBy(attempt, date)));
    }
  }
}
