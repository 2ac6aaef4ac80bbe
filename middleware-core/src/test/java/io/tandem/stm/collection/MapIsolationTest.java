package io.tandem.stm.collection;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static io.tandem.stm.testing.Races.READ_ONLY;
import static io.tandem.stm.testing.Races.churn;
import static io.tandem.stm.testing.Races.conflicts;
import static io.tandem.stm.testing.Races.once;
import static io.tandem.stm.testing.Races.whilePrepared;
import static io.tandem.stm.testing.Races.whilePreparedInVain;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.TxSortedMap;
import io.tandem.stm.testing.OtherThread;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** What conflicts with what in the two maps, and what a transaction sees of another. */
class MapIsolationTest {
  abstract static class EitherMap<M extends Map<Integer, Integer>> {
    final M map;

    EitherMap(M map) {
      this.map = map;
      // In a fixed order, which decides the shape of the tree and so what a scan reads first.
      map.put(10, 1);
      map.put(20, 2);
    }

    void read(Object result) {
      assertThat(result).isNotNull();
    }

    @Test
    void get_absentKeyInserted_conflicts() {
      assertThat(conflicts(() -> read(map.containsKey(5)), () -> map.put(5, 0))).isTrue();
    }

    @Test
    void get_absentKeyInsertedAfterChurn_conflicts() {
      Runnable insert =
          () -> {
            churn(map);
            map.put(5, 0);
          };
      assertThat(conflicts(() -> read(map.containsKey(5)), insert)).isTrue();
    }

    @Test
    void get_keyRemovedAndForgottenSinceAnEarlierRead_neverShowsHalfATransaction() {
      List<String> seen = new ArrayList<>();
      AtomicBoolean first = new AtomicBoolean(true);
      Atomic.run(
          tx -> {
            Integer ten = map.get(10);
            if (first.getAndSet(false)) {
              elsewhere(
                  () -> {
                    map.keySet().removeAll(List.of(10, 20));
                    churn(map);
                  });
            }
            seen.add(ten + " " + map.get(20));
          });

      assertThat(seen).containsExactly("null null");
    }

    @Test
    void size_insertOrRemoval_conflicts() {
      assertThat(conflicts(() -> read(map.size()), () -> map.put(5, 0))).isTrue();
      assertThat(conflicts(() -> read(map.size()), () -> map.remove(5))).isTrue();
    }

    @Test
    void size_valueReplaced_doesNotConflict() {
      assertThat(conflicts(() -> read(map.size()), () -> map.put(10, 0))).isFalse();
    }

    @Test
    void scan_keySwappedForAnother_conflicts() {
      Runnable swap = () -> once(() -> map.put(5, map.remove(10)));
      assertThat(conflicts(() -> read(map.toString()), swap)).isTrue();
    }

    @Test
    void scan_keyInserted_conflicts() {
      assertThat(conflicts(() -> read(map.toString()), () -> map.put(5, 0))).isTrue();
    }

    @Test
    void scan_keyRemovedAheadOfIt_agreesWithTheSize() {
      List<Integer> keys = List.copyOf(map.keySet());
      List<OtherThread<List<Integer>>> scanner = new ArrayList<>();
      whilePreparedInVain(
          () -> map.put(keys.get(0), 0),
          () -> {
            scanner.add(
                OtherThread.call(
                        () -> Atomic.call(tx -> List.of(map.size(), map.values().toArray().length)))
                    .parked());
            map.remove(keys.get(1));
          });

      assertThat(scanner.get(0).join()).containsExactly(1, 1);
    }

    @Test
    void put_changesNothing_doesNotConflict() {
      Runnable idle =
          () -> {
            map.put(10, 1);
            map.remove(5);
            map.putIfAbsent(20, 0);
          };
      assertThat(conflicts(() -> read(map.toString()), idle)).isFalse();
    }

    @Test
    void retry_absentKeyInsertedAfterChurn_wakes() {
      OtherThread<Integer> waiter =
          OtherThread.call(() -> Atomic.call(tx -> map.containsKey(5) ? map.get(5) : tx.retry()))
              .parked();
      churn(map);
      map.put(5, 55);

      assertThat(waiter.join()).isEqualTo(55);
    }

    @Test
    void retry_emptyMapGetsAKey_wakes() {
      map.clear();
      OtherThread<Integer> waiter =
          OtherThread.call(
                  () -> Atomic.call(tx -> map.isEmpty() ? tx.<Integer>retry() : map.size()))
              .parked();
      map.put(5, 55);

      assertThat(waiter.join()).isEqualTo(1);
    }

    @Test
    void readOnly_mapRewrittenAndChurned_seesItsSnapshotInOneRun() {
      AtomicInteger runs = new AtomicInteger();
      READ_ONLY.run(
          tx -> {
            assertThat(runs.incrementAndGet()).isEqualTo(1);
            elsewhere(
                () -> {
                  map.remove(10);
                  map.putAll(Map.of(5, 0, 6, 0, 20, 0));
                  map.remove(6);
                  churn(map);
                });

            assertThat(map.get(10)).isEqualTo(1);
            assertThat(map.get(5)).isNull();
            assertThat(map.get(6)).isNull();
            assertThat(map.size()).isEqualTo(2);
            assertThat(map.values()).containsExactlyInAnyOrder(1, 2);
          });

      assertThat(map).isEqualTo(Map.of(5, 0, 20, 0));
    }

    @Test
    void scan_steadyWriters_finishesAndSeesWholeTransactions() {
      long seed = new Random().nextLong();
      System.out.println("seed " + seed);
      int keys = 5_000;
      map.clear();
      IntStream.range(0, keys).forEach(key -> map.put(2 * key, 1));
      AtomicBoolean done = new AtomicBoolean();
      List<OtherThread<Object>> writers =
          IntStream.range(0, 2)
              .mapToObj(writer -> new Random(seed + writer))
              .map(random -> OtherThread.run(() -> moveKeysUntil(done, random, 2 * keys)))
              .toList();
      try {
        TxRef<Integer> total = TxRef.of(0);
        for (int scan = 0; scan < 10; scan++) {
          assertThat(map.size()).isEqualTo(keys);
          assertThat(map.keySet().toArray()).hasSize(keys);
          READ_ONLY.run(tx -> assertThat(map.values().toArray()).hasSize(keys));
          Atomic.run(
              tx -> {
                total.set(map.values().stream().mapToInt(one -> one).sum());
                assertThat(total.get()).isEqualTo(keys);
              });
        }
      } finally {
        done.set(true);
      }
      writers.forEach(OtherThread::join);
    }

    private void moveKeysUntil(AtomicBoolean done, Random random, int bound) {
      while (!done.get()) {
        int from = random.nextInt(bound);
        int to = random.nextInt(bound);
        Atomic.run(
            tx -> {
              if (map.containsKey(from) && !map.containsKey(to)) {
                map.put(to, map.remove(from));
              }
            });
      }
    }
  }

  @Nested
  class Hashed extends EitherMap<TxMap<Integer, Integer>> {
    Hashed() {
      super(new TxMap<>());
    }

    private void touchKeysFrom(int key) {
      read(map.containsKey(key + 1));
      map.put(key + 2, 0);
      map.remove(key);
    }

    @Test
    void differentKeys_sweptMeanwhile_doNotConflict() {
      Runnable other =
          () -> {
            touchKeysFrom(20);
            churn(map);
          };

      assertThat(conflicts(() -> touchKeysFrom(10), other)).isFalse();
      assertThat(map).isEqualTo(Map.of(12, 0, 22, 0));
    }

    @Test
    void differentKeys_othersPausedInPrepare_neitherWaitNorConflict() {
      whilePrepared(
          () -> touchKeysFrom(10),
          () ->
              whilePrepared(
                  () -> touchKeysFrom(20),
                  () -> {
                    once(() -> touchKeysFrom(30));
                    churn(map);
                  }));

      assertThat(map).isEqualTo(Map.of(12, 0, 22, 0, 32, 0));
    }

    @Test
    void differentKeys_threadsInsertAndRemoveFreely_neverConflict() {
      List<OtherThread<Object>> threads =
          IntStream.rangeClosed(1, 3)
              .mapToObj(thread -> OtherThread.run(() -> passKeysFrom(thread * 1_000_000)))
              .toList();
      threads.forEach(OtherThread::join);

      assertThat(map).isEqualTo(Map.of(10, 1, 20, 2));
    }

    private void passKeysFrom(int first) {
      for (int step = 0; step < 50_000; step++) {
        int key = first + step % 500;
        once(() -> assertThat(map.put(key, key)).isNull());
        once(() -> assertThat(map.remove(key)).isEqualTo(key));
      }
    }

    @Test
    void size_insertLandsOnANewStripe_conflicts() {
      Runnable inserts = () -> whilePreparedInVain(() -> map.put(5, 0), () -> map.put(6, 0));

      assertThat(conflicts(() -> read(map.size()), inserts)).isTrue();
      assertThat(map.keySet()).containsExactlyInAnyOrder(6, 10, 20);
    }

    @Test
    void put_inAnIndependentBlockAndItsParent_bothCommit() {
      once(
          () -> {
            map.put(5, 0);
            Atomic.with(TxOptions.defaults().nesting(TxOptions.Nesting.INDEPENDENT))
                .run(child -> map.put(6, 0));
          });

      assertThat(map.keySet()).containsExactlyInAnyOrder(5, 6, 10, 20);
      assertThat(map.size()).isEqualTo(4);
    }
  }

  @Nested
  class Sorted extends EitherMap<TxSortedMap<Integer, Integer>> {
    Sorted() {
      super(new TxSortedMap<>());
    }

    private void fillWithTens(int count, Random random) {
      List<Integer> keys = new ArrayList<>(IntStream.range(0, count).boxed().toList());
      Collections.shuffle(keys, random);
      keys.forEach(key -> map.put(10 * key, 0));
    }

    @Test
    void range_conflictsWithAnInsertInsideAndNotWithOneFarAway() {
      fillWithTens(1_000, new Random(1));
      NavigableMap<Integer, Integer> range = map.subMap(100, true, 200, true);
      NavigableMap<Integer, Integer> gap = map.subMap(300, false, 310, false);

      assertThat(conflicts(() -> read(range.toString()), () -> map.put(9_005, 0))).isFalse();
      assertThat(conflicts(() -> read(range.size()), () -> map.put(155, 0))).isTrue();
      assertThat(conflicts(() -> read(gap.isEmpty()), () -> map.put(305, 0))).isTrue();
    }

    @Test
    void ceilingKey_nearerKeyInserted_conflicts() {
      assertThat(conflicts(() -> read(map.ceilingKey(11)), () -> map.put(15, 0))).isTrue();
    }

    @Test
    void put_replacesTheValueOfAnotherKey_doesNotConflict() {
      assertThat(conflicts(() -> map.put(20, 0), () -> map.put(10, 0))).isFalse();
    }

    @Test
    void updates_farApart_rarelyConflict() {
      Random random = new Random(2);
      fillWithTens(10_000, random);
      int conflicts = 0;
      for (int pair = 0; pair < 500; pair++) {
        int low = 5 * random.nextInt(5_000);
        int high = 100_000 - 5 * random.nextInt(5_000);
        conflicts += conflicts(() -> toggle(low), () -> toggle(high)) ? 1 : 0;
      }

      assertThat(conflicts).isLessThan(5);
    }

    private void toggle(int key) {
      map.compute(key, (same, value) -> value == null ? 0 : null);
    }
  }
}
