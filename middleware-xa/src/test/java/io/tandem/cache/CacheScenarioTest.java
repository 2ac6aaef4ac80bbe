package io.tandem.cache;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.elsewhere;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.SharedRig;
import io.tandem.rig.Sql;
import io.tandem.rig.WatchedPool;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxOptions;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The faults that users of other caches report, each with its order forced. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#guardsAndLevels")
class CacheScenarioTest extends SharedRig {
  private static final int CROWD = 100;

  private TxCache<Integer, Long> cells;

  @BeforeEach
  void createCache() {
    cells = cache(this::read);
  }

  @Test
  void insert_cachedThenRolledBack_isNeverSeen() throws Exception {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      insert(3, 30);
                      assertThat(cells.get(3)).isEqualTo(30);
                      assertThat(elsewhere(() -> cells.get(3))).isNull();
                      throw new ArithmeticException();
                    }))
        .isInstanceOf(ArithmeticException.class);

    assertThat(cells.get(3)).isNull();
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void update_readThenRolledBack_isSeenOnlyByItsWriter() throws Exception {
    assertThat(cells.get(1)).isEqualTo(10);
    try (ExplicitTx tx = Atomic.begin()) {
      write(1, 11);
      assertThat(cells.get(1)).isEqualTo(11);
      assertThat(elsewhere(() -> cells.get(1))).isEqualTo(10);
      tx.rollback();
    }
    assertThat(cells.get(1)).isEqualTo(10);
  }

  @Test
  void miss_whileAWriterIsOpen_doesNotOutliveItsCommit() throws Exception {
    Future<Long> miss;
    try (ExplicitTx tx = Atomic.begin()) {
      write(1, 11);
      miss = start(() -> cells.get(1));
      Eventually.until(() -> miss.isDone() || lockWaiters() == 1);
      tx.commit();
    }
    assertThat(join(miss)).isEqualTo(locksReads() ? 11 : 10);
    assertThat(cells.get(1)).isEqualTo(11);
  }

  @Test
  void load_overtakenByADelete_isNotServed() throws Exception {
    PausedLoader<Integer, Long> loader = new PausedLoader<>(this::read);
    TxCache<Integer, Long> slow = cache(loader);
    Future<Long> miss = loader.startMiss(slow, 1);
    Future<Integer> delete = start(() -> rig.update("DELETE FROM cells WHERE id = 1"));
    Eventually.until(() -> delete.isDone() || lockWaiters() == 1);
    loader.resume();
    join(delete);

    assertThat(join(miss)).isEqualTo(10);
    assertThat(slow.get(1)).isNull();
  }

  @Test
  void absence_byKeyAndInAQuery_endsWithAnInsert() throws Exception {
    TxCache<Integer, List<Long>> above =
        cache(least -> rig.longs("SELECT id FROM cells WHERE v > ?", least));
    for (int i = 0; i < 2; i++) {
      assertThat(cells.get(3)).isNull();
      assertThat(above.get(25)).isEmpty();
    }
    assertThat(cells.stats().loads() + above.stats().loads()).isEqualTo(2);

    insert(3, 30);

    assertThat(cells.get(3)).isEqualTo(30);
    assertThat(above.get(25)).containsExactly(3L);
  }

  @Test
  void update_ofManyRows_refreshesEach() throws Exception {
    assertThat(List.of(cells.get(1), cells.get(2))).containsExactly(10L, 20L);
    rig.update("UPDATE cells SET v = v + 1 WHERE v > 0");
    assertThat(List.of(cells.get(1), cells.get(2))).containsExactly(11L, 21L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void staleEntry_readByACrowd_isLoadedAboutOnce(boolean failing) throws Exception {
    List<Thread> threads = new CopyOnWriteArrayList<>();
    CountDownLatch gate = new CountDownLatch(1);
    AtomicInteger loads = new AtomicInteger();
    TxCache<Integer, Long> hot =
        cache(
            id -> {
              if (loads.getAndIncrement() > 0) {
                await(gate);
                if (failing) {
                  throw new SQLException("down");
                }
              }
              return read(id);
            });
    assertThat(hot.get(1)).isEqualTo(10);
    write(1, 11);

    List<Future<Object>> readers = new ArrayList<>();
    for (int i = 0; i < CROWD; i++) {
      readers.add(
          start(
              () -> {
                threads.add(Thread.currentThread());
                try {
                  return hot.get(1);
                } catch (CompletionException e) {
                  return e.getCause().getMessage();
                }
              }));
    }
    Eventually.parkedIn("SharedLoads", CROWD, threads);
    gate.countDown();

    for (Future<Object> reader : readers) {
      assertThat(join(reader)).isEqualTo(failing ? "down" : (Object) 11L);
    }
    // A failed load may have begun before its waiters' calls, so they share a second. On a busy
    // machine, a load that outlasts their patience adds one more.
    assertThat(loads.get() - 1).isBetween(1, 3);
  }

  @Test
  void misses_inAsManyTransactionsAsConnections_needNoMore() throws Exception {
    int size = 3;
    WatchedPool pool = new WatchedPool(rig.database.pool(size, setup.level().jdbc));
    try (Tandem small = Tandem.builder().database("db", pool.source).guard(setup.guard()).build()) {
      DataSource db = small.dataSource();
      TxCache<Integer, Long> cache = small.cache("cells", 10, id -> Sql.one(db, READ, id));
      CountDownLatch drained = new CountDownLatch(size);
      List<Future<Long>> transactions = new ArrayList<>();
      pool.borrows.set(0);
      for (int i = 0; i < size; i++) {
        transactions.add(
            start(
                () ->
                    Atomic.call(
                        tx -> {
                          Sql.one(db, "SELECT count(*) FROM cells");
                          drained.countDown();
                          await(drained);
                          // This one leads a shared load, and cannot get a connection for it.
                          Future<Long> starved = start(() -> cache.get(1));
                          Eventually.until(() -> cache.stats().loads() > 0 || starved.isDone());
                          return cache.get(1);
                        })));
      }
      for (Future<Long> transaction : transactions) {
        assertThat(join(transaction)).isEqualTo(10);
      }
      assertThat(pool.borrows.get()).isBetween(size, 2 * size);
    }
  }

  @Test
  void independentBlock_afterItsParentsWrite_seesTheOldValueAndSurvives() throws Exception {
    Atomic.Runner independent =
        Atomic.with(TxOptions.defaults().nesting(TxOptions.Nesting.INDEPENDENT));
    try (ExplicitTx outer = Atomic.begin()) {
      write(1, 11);
      independent.run(inner -> insert(3, read(1) + cells.get(1)));
      outer.rollback();
    }
    assertThat(committed()).containsExactly(10L, 20L, 20L);
    assertThat(cells.get(3)).isEqualTo(20);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void writeSkew_acrossMemoryAndARow_rerunsOne(boolean present) throws Exception {
    TxMap<String, Long> memory = new TxMap<>();
    if (present) {
      memory.put("x", 20L);
    }
    int row = present ? 2 : 3;
    CountDownLatch bothRead = new CountDownLatch(2);
    AtomicInteger attempts = new AtomicInteger();
    Callable<Boolean> untouched =
        () -> {
          attempts.incrementAndGet();
          Long x = memory.get("x");
          // No guard can lock the rows of a DISTINCT, so both readers get this far.
          Long y =
              rig.longs("SELECT DISTINCT v FROM cells WHERE id = ?", row).stream()
                  .findFirst()
                  .orElse(null);
          bothRead.countDown();
          await(bothRead);
          return present ? x + y == 40 : x == null && y == null;
        };
    Future<Boolean> rowWriter =
        start(
            () ->
                Atomic.call(
                    tx -> untouched.call() && (present ? write(row, 0) : insert(row, 0)) > 0));
    boolean wroteMemory =
        Atomic.call(
            tx -> {
              boolean free = untouched.call();
              if (free) {
                memory.put("x", 0L);
              }
              return free;
            });

    assertThat(wroteMemory).isNotEqualTo(join(rowWriter));
    assertThat(attempts.get()).isGreaterThan(2);
    assertThat(Map.of("x", 0L).equals(memory)).isNotEqualTo(committed().contains(0L));
  }
}
