package io.tandem.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.Setup;
import io.tandem.rig.SharedRig;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntPredicate;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The anomalies of Martin Kleppmann's Hermitage. Each is a fixed order of steps by transactions
 * that are never rerun, over x = 10 and y = 20. What a transaction saw counts even if it then lost.
 */
@ParameterizedClass
@MethodSource("setups")
class HermitageTest extends SharedRig {
  private static final int X = 1;
  private static final int Y = 2;
  private static final long LARGE = 30;

  enum Placement {
    TWO_ROWS,
    TWO_REFS,
    ROW_AND_REF,
    REF_AND_ROW,
    CACHED_ROWS
  }

  /** Steps are "transaction verb [cell [value]]". */
  enum Anomaly {
    G0("1 write 1 11, 2 write 1 12, 1 write 2 21, 1 commit, 2 write 2 22, 2 commit"),
    G1A("1 write 1 101, 2 read 1, 1 rollback, 2 read 1, 2 commit"),
    G1B("1 write 1 101, 1 read 1, 2 read 1, 1 write 1 11, 1 commit, 2 read 1, 2 commit"),
    G1C("1 write 1 11, 2 write 2 22, 1 read 2, 2 read 1, 1 commit, 2 commit"),
    OTV(
        "1 write 1 11, 1 write 2 19, 1 commit, 2 write 1 12, 3 read 1, 2 write 2 18, 3 read 2,"
            + " 2 commit, 3 read 2, 3 read 1, 3 commit"),
    PMP("1 count, 2 insert 3 30, 2 insert 4 40, 2 commit, 1 count, 1 commit"),
    PMP_WRITE("1 count, 2 insert 3 30, 2 insert 4 40, 2 commit, 1 purge, 1 commit"),
    P4("1 read 1, 2 read 1, 1 write 1 11, 2 write 1 11, 1 commit, 2 commit"),
    G_SINGLE("1 read 1, 2 write 1 12, 2 write 2 18, 2 commit, 1 read 2, 1 commit"),
    G2_ITEM(
        "1 read 1, 1 read 2, 2 read 1, 2 read 2, 1 write 1 11, 2 write 2 21, 1 commit, 2 commit"),
    G2("1 count, 2 count, 1 insert 3 30, 2 insert 4 42, 1 commit, 2 commit");

    final String steps;

    Anomaly(String steps) {
      this.steps = steps;
    }
  }

  static List<Setup> setups() {
    List<Setup> all = new ArrayList<>(Setup.guardsAndLevels());
    Setup.engines().forEach(setup -> all.add(setup.with(Guard.NONE)));
    return all;
  }

  @ParameterizedTest
  @EnumSource
  void anomalies_forcedOrder_occurOnlyWithNoGuard(Placement placement) throws Exception {
    Set<Anomaly> occurred = EnumSet.noneOf(Anomaly.class);
    for (Anomaly anomaly : Anomaly.values()) {
      resetCells();
      if (occurs(anomaly, new Cells(placement))) {
        occurred.add(anomaly);
      }
    }

    if (setup.guard() != Guard.NONE || placement == Placement.TWO_REFS) {
      assertThat(occurred).isEmpty();
    } else if (placement == Placement.TWO_ROWS) {
      assertThat(occurred).isEqualTo(EnumSet.range(Anomaly.OTV, Anomaly.G2));
    } else {
      assertThat(occurred).isNotEmpty();
    }
  }

  private boolean occurs(Anomaly anomaly, Cells cells) throws Exception {
    List<Actor> actors = List.of(new Actor(cells), new Actor(cells), new Actor(cells));
    try {
      for (String step : anomaly.steps.split(", ", -1)) {
        String[] words = step.split(" ", -1);
        actors.get(Integer.parseInt(words[0]) - 1).submit(words);
        Eventually.until(
            () -> {
              long busy = actors.stream().filter(Actor::isBusy).count();
              return busy == 0 || busy <= lockWaiters();
            });
      }
      for (Actor actor : actors) {
        actor.finish();
      }
    } finally {
      actors.forEach(actor -> actor.thread.shutdownNow());
    }
    Actor first = actors.get(0);
    Actor second = actors.get(1);
    List<Long> third = actors.get(2).seen;
    assertThat(first.committed || second.committed).as("%s has a winner", anomaly).isTrue();
    return switch (anomaly) {
      case G0 -> cells.read(Y) - cells.read(X) != 10;
      case G1A, G1B -> second.seen.contains(101L);
      case G1C -> first.seen.contains(22L) && second.seen.contains(11L);
      case OTV -> !Set.of(11L, 19L).containsAll(third) && !Set.of(12L, 18L).containsAll(third);
      case PMP, PMP_WRITE -> Set.copyOf(first.seen).size() > 1;
      case G_SINGLE -> first.seen.equals(List.of(10L, 18L));
      case P4, G2_ITEM, G2 -> first.committed && second.committed && first.seen.equals(second.seen);
    };
  }

  /** One transaction, on a thread of its own. */
  private static final class Actor {
    final ExecutorService thread = Executors.newSingleThreadExecutor();
    final List<Long> seen = new CopyOnWriteArrayList<>();
    volatile boolean committed;

    private final List<Future<?>> steps = new ArrayList<>();
    private final Cells cells;
    private ExplicitTx tx;
    private boolean lost;

    Actor(Cells cells) {
      this.cells = cells;
    }

    void submit(String[] words) {
      steps.add(thread.submit(() -> perform(words)));
    }

    private boolean perform(String[] words) throws SQLException {
      if (lost) {
        return false;
      }
      tx = tx == null ? Atomic.begin() : tx;
      int id = words.length > 2 ? Integer.parseInt(words[2]) : 0;
      long value = words.length > 3 ? Long.parseLong(words[3]) : 0;
      try {
        switch (words[1]) {
          case "read" -> seen.add(cells.read(id));
          case "count" -> seen.add(cells.countLarge());
          case "purge" -> seen.add(cells.deleteLarge());
          case "write" -> cells.write(id, value);
          case "insert" -> cells.insert(id, value);
          case "rollback" -> tx.rollback();
          default -> {
            tx.commit();
            committed = true;
          }
        }
      } catch (ConflictException | SQLTransactionRollbackException conflict) {
        lost = true;
        tx.close();
      }
      return !lost;
    }

    boolean isBusy() {
      return steps.stream().anyMatch(step -> !step.isDone());
    }

    void finish() throws Exception {
      for (Future<?> step : steps) {
        Rig.join(step);
      }
    }
  }

  /** The cells, wherever they are kept. */
  private final class Cells {
    private static final String COUNT = "SELECT count(*) FROM cells WHERE v >= ?";

    private final Map<Integer, TxRef<Long>> refs = Map.of(X, TxRef.of(10L), Y, TxRef.of(20L));
    private final TxMap<Integer, Long> inserted = new TxMap<>();
    private final IntPredicate isRow;
    private final boolean usesSql;
    private TxCache<Integer, Long> values;
    private TxCache<Long, Long> counts;

    Cells(Placement placement) {
      usesSql = placement != Placement.TWO_REFS;
      isRow =
          id ->
              switch (placement) {
                case ROW_AND_REF -> id % 2 == 1;
                case REF_AND_ROW -> id % 2 == 0;
                default -> usesSql;
              };
      if (placement == Placement.CACHED_ROWS) {
        values = cache(HermitageTest.this::read);
        counts = cache(least -> rig.one(COUNT, least));
        assertThat(values.getAll(List.of(X, Y))).hasSize(2);
        assertThat(counts.get(LARGE)).isZero();
      }
    }

    long read(int id) throws SQLException {
      if (values != null) {
        return values.get(id);
      }
      return isRow.test(id) ? HermitageTest.this.read(id) : refs.get(id).get();
    }

    void write(int id, long value) throws SQLException {
      if (isRow.test(id)) {
        HermitageTest.this.write(id, value);
      } else {
        refs.get(id).set(value);
      }
    }

    void insert(int id, long value) throws SQLException {
      if (isRow.test(id)) {
        HermitageTest.this.insert(id, value);
      } else {
        inserted.put(id, value);
      }
    }

    long countLarge() throws SQLException {
      if (counts != null) {
        return counts.get(LARGE);
      }
      return (usesSql ? rig.one(COUNT, LARGE) : 0) + inserted.size();
    }

    long deleteLarge() throws SQLException {
      long deleted = usesSql ? rig.update("DELETE FROM cells WHERE v >= ?", LARGE) : 0;
      deleted += inserted.size();
      inserted.clear();
      return deleted;
    }
  }
}
