package io.tandem.cache;

import static io.tandem.rig.Rig.elsewhere;
import static io.tandem.rig.Rig.join;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tandem.Tandem;
import io.tandem.rig.Eventually;
import io.tandem.rig.Rig;
import io.tandem.rig.SharedRig;
import io.tandem.sql.TxCache;
import io.tandem.sql.TxCache.Options;
import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import java.io.IOException;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** The contract of {@link TxCache}. */
@ParameterizedClass
@MethodSource({"io.tandem.rig.Setup#engines", "io.tandem.rig.Setup#driverOptionSets"})
class TxCacheTest extends SharedRig {
  @Test
  void stats_afterHitsMissesAndAWrite_countEach() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    List.of(1, 1, 2, 3, 3).forEach(cells::get);
    write(1, 11);

    assertThat(List.of(cells.get(1), cells.get(2))).containsExactly(11L, 20L);
    TxCache.Stats stats = cells.stats();
    assertThat(List.of(stats.hits(), stats.misses(), stats.loads(), stats.estimatedSize()))
        .containsExactly(3L, 4L, 4L, 3L);
  }

  @Test
  void entries_beyondTheBoundOrWeight_areDropped() {
    TxCache<Integer, Integer> counted = cache(Options.maxEntries(10), key -> key);
    TxCache<Integer, Integer> weighed =
        cache(Options.maxWeight(100, (key, value) -> 20), key -> key);
    TxCache<Integer, Integer> absent = cache(Options.maxWeight(7, (key, value) -> 99), key -> null);
    for (int key = 0; key < 200; key++) {
      assertThat(List.of(counted.get(key), weighed.get(key))).containsOnly(key);
      assertThat(absent.get(key)).isNull();
    }
    assertThat(List.of(counted, weighed, absent))
        .map(cache -> cache.stats().estimatedSize())
        .containsExactly(10L, 5L, 7L);
  }

  @Test
  void options_thatMakeNoSense_areRefused() {
    assertThatThrownBy(() -> Options.maxEntries(-1)).isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> Options.maxEntries(1).expireAfter(Duration.ZERO))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void expiry_boundsAChangeThatTandemCannotSee() throws Exception {
    TxCache<Integer, Long> cells =
        cache(Options.<Integer, Long>maxEntries(10).expireAfter(Duration.ofMillis(20)), this::read);
    assertThat(cells.get(1)).isEqualTo(10);
    execute(outside, "UPDATE cells SET v = 11");
    Eventually.until(() -> cells.get(1) == 11);
  }

  @Test
  void getAll_withABulkLoader_loadsTheMissesInOneCall() throws Exception {
    List<Set<Integer>> calls = new ArrayList<>();
    TxCache.BulkLoader<Integer, Long> bulk =
        keys -> {
          calls.add(Set.copyOf(keys));
          Map<Integer, Long> found = new HashMap<>();
          for (int key : keys) {
            Long value = read(key);
            if (value != null) {
              found.put(key, value);
            }
          }
          return found;
        };
    TxCache<Integer, Long> cells =
        cache(Options.<Integer, Long>maxEntries(10).bulkLoader(bulk), this::read);
    cells.get(1);

    assertThat(cells.getAll(List.of(3, 2, 1, 2))).containsExactly(entry(2, 20L), entry(1, 10L));
    assertThat(cells.getAll(List.of(1, 2, 3))).hasSize(2);
    insert(3, 30);
    assertThat(cells.getAll(List.of(1, 2, 3)).values()).containsExactly(10L, 20L, 30L);
    assertThat(calls).containsExactly(Set.of(2, 3), Set.of(2, 3));
  }

  @Test
  void getAll_overtakenByACommit_returnsOneState() {
    AtomicInteger loads = new AtomicInteger();
    TxCache<Integer, Long> cells =
        cache(
            id -> {
              if (loads.incrementAndGet() == 2) {
                elsewhere(() -> rig.update("UPDATE cells SET v = v + 1"));
              }
              return read(id);
            });
    assertThat(cells.getAll(List.of(1, 2)).values()).containsExactly(11L, 21L);
  }

  @Test
  void loader_readingRefsMapsAndOtherCaches_followsEach() throws Exception {
    TxRef<Long> ref = TxRef.of(100L);
    TxMap<Integer, Long> map = new TxMap<>();
    map.put(1, 1_000L);
    TxCache<Integer, Long> inner = cache(this::read);
    TxCache<Integer, Long> outer =
        cache(id -> inner.get(id) + ref.get() + map.getOrDefault(id, 0L));
    inner.get(1);
    assertThat(List.of(outer.get(1), outer.get(1), outer.get(2)))
        .containsExactly(1_110L, 1_110L, 120L);
    assertThat(outer.stats().hits()).isOne();

    write(1, 11);
    assertThat(outer.get(1)).isEqualTo(1_111);
    ref.set(200L);
    assertThat(outer.get(1)).isEqualTo(1_211);
    map.remove(1);
    assertThat(List.of(outer.get(1), outer.get(2))).containsExactly(211L, 220L);
    map.put(2, 2_000L);
    assertThat(outer.get(2)).isEqualTo(2_220);
  }

  @Test
  void loader_repeatingItsCallersQuery_stillDependsOnIt() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    Atomic.run(tx -> assertThat(read(1)).isEqualTo(cells.get(1)));
    write(1, 11);
    assertThat(cells.get(1)).isEqualTo(11);
  }

  @Test
  void loader_thatWrites_isRefused() throws Exception {
    TxRef<Integer> ref = TxRef.of(0);
    TxCache<Integer, Integer> other = cache(key -> key);
    List<TxCache.Loader<Integer, Object>> loaders =
        List.of(
            key -> write(key, 0),
            key -> Executors.callable(() -> ref.set(key)).call(),
            key -> Executors.callable(other::invalidateAll).call());
    for (TxCache.Loader<Integer, Object> loader : loaders) {
      assertThatThrownBy(() -> cache(loader).get(1))
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("loader");
    }
    assertThat(committed()).containsExactly(10L, 20L);
  }

  @Test
  void loader_thatThrows_cachesNothingAndSparesTheTransaction() throws Exception {
    TxCache<Exception, Long> failing =
        cache(
            failure -> {
              throw failure;
            });
    Exception checked = new IOException();
    Exception unchecked = new ArithmeticException();
    Atomic.run(
        tx -> {
          assertThatThrownBy(() -> failing.get(checked))
              .isInstanceOf(CompletionException.class)
              .hasCause(checked);
          assertThatThrownBy(() -> failing.get(unchecked)).isSameAs(unchecked);
          write(1, 11);
        });
    assertThat(failing.stats().estimatedSize()).isZero();
    assertThat(committed()).containsExactly(11L, 20L);
  }

  @Test
  void loader_callingItsOwnCache_mayUseOtherKeysButNotItsOwn() throws Exception {
    AtomicReference<TxCache<Integer, Long>> sums = new AtomicReference<>();
    sums.set(
        cache(
            id ->
                id == 0
                    ? 0
                    : id < 0 ? sums.get().get(-3 - id) : read(id) + sums.get().get(id - 1)));
    assertThat(sums.get().get(2)).isEqualTo(30);
    write(1, 11);
    assertThat(sums.get().get(2)).isEqualTo(31);

    assertThatThrownBy(() -> sums.get().get(-1))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("needs its own result");
  }

  @Test
  void ownWrites_toARowOrARef_bypassTheEntryAndLeaveItAlone() throws Exception {
    TxRef<Long> ref = TxRef.of(0L);
    TxCache<Integer, Long> cells = cache(id -> read(id) + ref.get());
    cells.getAll(List.of(1, 2));
    try (ExplicitTx tx = Atomic.begin()) {
      write(1, 11);
      insert(3, 30);
      assertThat(cells.getAll(List.of(1, 2, 3)).values()).containsExactly(11L, 20L, 30L);
      ref.set(100L);
      assertThat(cells.get(2)).isEqualTo(120);
      tx.rollback();
    }
    long loads = cells.stats().loads();

    assertThat(cells.getAll(List.of(1, 2)).values()).containsExactly(10L, 20L);
    assertThat(cells.stats().loads()).isEqualTo(loads).isEqualTo(5);
    assertThat(cells.stats().estimatedSize()).isEqualTo(2);
  }

  @Test
  void result_ofTimeChanceOrTheCatalog_isNeverShared() {
    TxCache<String, Long> queries = cache(rig::one);
    TxCache<String, Boolean> tables =
        cache(
            name -> {
              try (Connection connection = rig.db.getConnection()) {
                return connection.getMetaData().getTables(null, null, name, null).next();
              }
            });
    queries.get("SELECT count(*) FROM cells WHERE random() < 2");
    queries.get("SELECT count(*) FROM cells WHERE CURRENT_TIMESTAMP IS NOT NULL");
    queries.get("SELECT count(*) FROM cells WHERE CURRENT_USER IS NOT NULL");
    tables.get("cells");

    assertThat(queries.stats().estimatedSize()).isZero();
    assertThat(tables.stats().estimatedSize()).isZero();
  }

  @Test
  void result_ofASessionSetting_isNotSharedOnceSessionsDiffer() throws Exception {
    assumeTrue(isPostgres());
    TxCache<String, Long> queries = cache(rig::one);
    String hour = "SELECT extract(hour FROM TIMESTAMPTZ '2020-01-01 12:00+00')";
    queries.get(hour);
    for (int offset : List.of(1, 2)) {
      Atomic.run(
          tx -> {
            execute("SET LOCAL TIME ZONE " + offset);
            assertThat(queries.get(hour)).isEqualTo(12 + offset);
          });
    }
  }

  @Test
  void invalidate_afterAnUnseenChange_reloadsThatKeyAndWhatWasBuiltOnIt() throws Exception {
    TxCache<Integer, Long> inner = cache(this::read);
    TxCache<Integer, Long> outer = cache(inner::get);
    outer.getAll(List.of(1, 2));
    execute(outside, "UPDATE cells SET v = v + 1");

    try (ExplicitTx tx = Atomic.begin()) {
      inner.invalidate(1);
      assertThat(outer.get(1)).isEqualTo(11);
      tx.rollback();
    }
    assertThat(outer.getAll(List.of(1, 2)).values()).containsExactly(10L, 20L);
    inner.invalidate(1);
    assertThat(List.of(outer.get(1), outer.get(2))).containsExactly(11L, 20L);
    inner.invalidateAll();
    assertThat(inner.stats().estimatedSize()).isZero();
    assertThat(outer.get(2)).isEqualTo(21);
  }

  @Test
  void invalidate_duringALoad_outlastsIt() throws Exception {
    PausedLoader<Integer, Long> loader = new PausedLoader<>(this::read);
    TxCache<Integer, Long> cells = cache(loader);
    Future<Long> load = loader.startMiss(cells, 1);
    execute(outside, "UPDATE cells SET v = 11");
    cells.invalidate(1);
    loader.resume();
    join(load);

    assertThat(cells.get(1)).isEqualTo(11);
  }

  @Test
  void invalidate_afterALoadersSnapshot_outlastsItsLoad() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    try (Connection connection = rig.db.getConnection()) {
      connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      connection.setAutoCommit(false);
      Rig.longs(connection, READ, 2);
      execute(outside, "UPDATE cells SET v = 11 WHERE id = 1");
      elsewhere(Executors.callable(() -> cells.invalidate(1)));
      assertThat(cells.get(1)).isEqualTo(10);
      connection.commit();
    }
    assertThat(cells.get(1)).isEqualTo(11);
  }

  @Test
  void cache_ofAClosedTandem_isUnusable() {
    TxCache<Integer, Integer> cache;
    try (Tandem tandem = Tandem.open(rig.database.pool(1))) {
      cache = tandem.cache("numbers", 10, key -> key);
      cache.get(1);
    }
    assertThatThrownBy(() -> cache.get(1)).hasMessageContaining("closed");
  }
}
