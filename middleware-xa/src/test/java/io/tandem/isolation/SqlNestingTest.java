package io.tandem.isolation;

import static io.tandem.rig.Rig.elsewhere;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.WatchedPool;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxOptions.Nesting;
import io.tandem.stm.TxRef;
import io.tandem.testing.Engine;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Closed, flat and independent blocks, {@code retry} and {@code orElse}, with SQL in them. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#guardsAndLevels")
class SqlNestingTest extends SharedRig {
  private static final Atomic.Runner FLAT = Atomic.with(TxOptions.defaults().nesting(Nesting.FLAT));
  private static final Atomic.Runner INDEPENDENT =
      Atomic.with(TxOptions.defaults().nesting(Nesting.INDEPENDENT));

  @Override
  public List<String> schema(Engine engine) {
    return List.of("CREATE TABLE locked (n INT)");
  }

  private interface WatchedTest {
    void run(WatchedPool pool, Tandem tandem, DataSource db) throws Exception;
  }

  private void watched(WatchedTest test) throws Exception {
    WatchedPool pool = new WatchedPool(rig.database.pool(2, setup.level().jdbc));
    try (Tandem tandem =
        Tandem.builder().database("db", pool.source).guard(setup.guard()).build()) {
      test.run(pool, tandem, tandem.dataSource());
      assertThat(pool.held).hasValue(0);
    }
  }

  @Test
  void savepoint_isSet_onlyForAClosedBlockThatRunsSql() throws Exception {
    TxRef<Integer> ref = TxRef.of(0);
    watched(
        (pool, tandem, db) ->
            Atomic.run(
                tx -> {
                  Sql.update(db, WRITE, 11, 1);
                  Atomic.run(inner -> ref.set(1));
                  FLAT.run(inner -> Sql.update(db, WRITE, 12, 1));
                  assertThat(pool.sql).noneMatch(sql -> sql.contains("SAVEPOINT"));

                  Atomic.run(inner -> Atomic.run(deeper -> Sql.update(db, WRITE, 13, 1)));
                  assertThat(pool.sql).filteredOn(sql -> sql.contains("SAVEPOINT")).hasSize(1);
                }));
    assertThat(committed()).containsExactly(13L, 20L);
  }

  @Test
  void closedBlocks_failingAtAnyDepth_undoOnlyTheirOwnSql() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    Atomic.run(
        tx -> {
          Atomic.run(kept -> insert(3, 30));
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          undone -> {
                            Atomic.run(keptInVain -> write(1, 11));
                            assertThat(cells.get(1)).isEqualTo(11);
                            insert(2, 0);
                          }))
              .isInstanceOf(SQLException.class);
          assertThat(cells.get(1)).isEqualTo(10);
          Atomic.run(kept -> insert(4, 40));
        });
    assertThat(committed()).containsExactly(10L, 20L, 30L, 40L);
  }

  @Test
  void conflict_confinedToAnInnerBlock_doesNotRepeatTheParentsSql() throws Exception {
    TxRef<Integer> ref = TxRef.of(0);
    AtomicInteger outerRuns = new AtomicInteger();
    AtomicInteger innerRuns = new AtomicInteger();
    Atomic.run(
        tx -> {
          insert(3, outerRuns.incrementAndGet());
          Atomic.run(
              inner -> {
                insert(4, ref.get());
                if (innerRuns.incrementAndGet() == 1) {
                  elsewhere(Executors.callable(() -> ref.set(40)));
                }
              });
        });

    assertThat(innerRuns).hasValue(2);
    assertThat(committed()).containsExactly(10L, 20L, 1L, 40L);
  }

  @Test
  void conflict_inAnInnerBlocksQuery_rerunsTheParentOnlyForANewSnapshot() throws Exception {
    AtomicInteger outerRuns = new AtomicInteger();
    AtomicInteger innerRuns = new AtomicInteger();
    Atomic.run(
        tx -> {
          insert(3, outerRuns.incrementAndGet());
          Atomic.run(
              inner -> {
                long seen = rig.one("SELECT max(v) FROM cells WHERE id = 1");
                if (innerRuns.incrementAndGet() == 1) {
                  elsewhere(() -> write(1, 11));
                }
                insert(4, seen);
              });
        });

    assertThat(committed()).containsExactly(11L, 20L, keepsSnapshot() ? 2L : 1L, 11L);
  }

  @Test
  void flatBlock_failing_failsTheWhole() throws Exception {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      write(1, 11);
                      assertThatThrownBy(() -> FLAT.run(inner -> insert(2, 0)))
                          .isInstanceOf(SQLException.class);
                    }))
        .isInstanceOf(RolledBackException.class);
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void orElse_firstBranchRetries_undoesItsSql() throws Exception {
    Atomic.run(
        tx ->
            tx.<Integer, SQLException>orElse(
                first -> write(1, 11) > 0 ? first.retry() : 0, second -> write(2, read(1))));
    assertThat(committed()).containsExactly(10L, 10L);
  }

  @Test
  void retry_onARow_holdsNoConnectionAndIsWokenByItsCommit() throws Exception {
    watched(
        (pool, tandem, db) -> {
          List<Thread> threads = new CopyOnWriteArrayList<>();
          Future<Long> waiter =
              start(
                  () -> {
                    threads.add(Thread.currentThread());
                    return Atomic.call(
                        tx -> {
                          Sql.update(db, "UPDATE cells SET v = v + 1 WHERE id = 1");
                          Long value = Sql.one(db, READ, 3);
                          return value != null ? value : tx.<Long>retry();
                        });
                  });
          Eventually.parkedIn("RetryWait", 1, threads);
          assertThat(pool.held).hasValue(0);

          Sql.update(db, "INSERT INTO cells VALUES (3, 30)");
          assertThat(join(waiter)).isEqualTo(30);
        });
    assertThat(committed()).containsExactly(11L, 20L, 30L);
  }

  @Test
  void memoryAndCacheHits_borrowNoConnection() throws Exception {
    TxRef<Long> ref = TxRef.of(0L);
    watched(
        (pool, tandem, db) -> {
          TxCache<Integer, Long> cells = tandem.cache("cells", 10, id -> Sql.one(db, READ, id));
          cells.get(1);
          pool.borrows.set(0);

          Atomic.run(tx -> ref.set(cells.get(1)));
          db.getConnection().close();

          assertThat(cells.get(1)).isEqualTo(ref.get());
          assertThat(pool.borrows).hasValue(0);
        });
  }

  @Test
  void independentBlock_whoseParentFails_commitsOnItsOwnConnectionAndIsCompensated()
      throws Exception {
    watched(
        (pool, tandem, db) ->
            assertThatThrownBy(
                    () ->
                        Atomic.run(
                            tx -> {
                              Sql.update(db, WRITE, 11, 1);
                              INDEPENDENT.run(
                                  inner -> {
                                    Sql.update(db, WRITE, 21, 2);
                                    assertThat(pool.held).hasValue(2);
                                    inner.compensate(() -> Sql.update(db, WRITE, 22, 2));
                                  });
                              assertThat(committed()).containsExactly(10L, 21L);
                              throw new ArithmeticException();
                            }))
                .isInstanceOf(ArithmeticException.class));
    assertThat(committed()).containsExactly(10L, 22L);
  }

  @Test
  void independentBlock_writingWhatItsParentUsed_failsClearly() throws Exception {
    assertClash(tx -> read(1), tx -> write(1, 12), tx -> {});
    assertClash(tx -> write(1, 11), tx -> write(1, 12), tx -> {});
    assertClash(tx -> rig.one("SELECT sum(v) FROM cells"), tx -> insert(3, 30), tx -> {});
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void parent_usingWhatItsIndependentBlockWrote_seesItOrFailsClearly() throws Exception {
    for (Atomic.Block<Exception> use :
        List.<Atomic.Block<Exception>>of(
            tx -> assertThat(read(2)).isEqualTo(21), tx -> write(2, 22))) {
      resetCells();
      if (keepsSnapshot()) {
        assertClash(tx -> read(1), tx -> write(2, 21), use);
      } else {
        runOnce(tx -> read(1), tx -> write(2, 21), use);
      }
    }
  }

  @Test
  void independentBlock_readingWhatItsParentWroteAndWritingBeside_letsBothCommitOnce()
      throws Exception {
    runOnce(tx -> write(1, 11), tx -> insert(3, read(1)), tx -> write(2, 21));
    assertThat(committed()).containsExactly(11L, 21L, 10L);
  }

  @Test
  void independentBlock_needingItsParentsLock_failsClearly() throws Exception {
    // Each waits out the child's patience, which no level changes.
    assumeTrue(!keepsSnapshot());
    Atomic.Block<Exception> lock = tx -> rig.one(READ + " FOR UPDATE", 1);
    List<Future<?>> clashes = new ArrayList<>();
    clashes.add(startClash(locksReads() ? tx -> read(1) : lock, lock));
    if (isPostgres()) {
      clashes.add(startClash(tx -> insert(3, 30), tx -> insert(3, 31)));
      clashes.add(
          startClash(tx -> execute("LOCK TABLE locked"), tx -> rig.one("SELECT n FROM locked")));
    }
    for (Future<?> clash : clashes) {
      join(clash);
    }
  }

  private Future<?> startClash(Atomic.Block<Exception> before, Atomic.Block<Exception> child) {
    return start(Executors.callable(() -> assertClash(before, child, tx -> {})));
  }

  private void assertClash(
      Atomic.Block<Exception> before,
      Atomic.Block<Exception> child,
      Atomic.Block<Exception> after) {
    assertThatThrownBy(() -> runOnce(before, child, after))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("its own parent");
  }

  private void runOnce(
      Atomic.Block<Exception> before, Atomic.Block<Exception> child, Atomic.Block<Exception> after)
      throws Exception {
    AtomicInteger runs = new AtomicInteger();
    Atomic.run(
        tx -> {
          assertThat(runs.incrementAndGet()).as("runs").isOne();
          before.run(tx);
          INDEPENDENT.run(child);
          after.run(tx);
        });
  }
}
