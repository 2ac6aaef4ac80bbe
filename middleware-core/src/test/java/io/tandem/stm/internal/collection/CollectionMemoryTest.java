package io.tandem.stm.internal.collection;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSortedMap;
import io.tandem.stm.internal.engine.MemoryAttempt;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What a collection keeps follows what is in it, whatever has passed through. */
class CollectionMemoryTest {
  private static final int MANY = 50_000;

  /** Sweeps are sampled. The chance of this many cells with none is below one in a billion. */
  private static final int FEW = 400;

  private final KeyIndex<Integer, Integer> index = new KeyIndex<>("map");
  private final List<WeakReference<?>> gone = new ArrayList<>();

  private static void forMany(IntConsumer action) {
    IntStream.range(0, MANY).forEach(action);
  }

  private Integer get(int key) {
    return CollectionCall.read(attempt -> index.get(attempt, key));
  }

  private void put(int key, Integer value) {
    CollectionCall.write(attempt -> index.put(attempt, key, value));
  }

  @Test
  void map_lookupsOfAbsentKeys_leaveFewCells() {
    forMany(this::get);
    assertThat(index.cellCount()).isLessThan(FEW);

    Atomic.run(tx -> forMany(this::get));
    assertThat(index.cellCount()).isLessThan(FEW);
  }

  @Test
  void map_filledAndEmptied_leavesFewCells() {
    forMany(key -> put(key, key));
    forMany(key -> put(key, null));
    assertThat(index.cellCount()).isLessThan(FEW);

    forMany(key -> put(key, key));
    Atomic.run(tx -> forMany(key -> put(key, null)));
    assertThat(index.cellCount()).isLessThan(FEW);
  }

  @Test
  void smallMap_scanned_dropsItsEmptyCells() {
    IntStream.range(0, 40).forEach(key -> put(key, key));
    IntStream.range(3, 40).forEach(key -> put(key, null));
    assertThat(index.cellCount()).isEqualTo(40);

    assertThat(CollectionCall.read(index::entries)).hasSize(3);
    assertThat(index.cellCount()).isEqualTo(3);
  }

  @Test
  void map_insertsRolledBack_leaveFewCells() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      forMany(key -> put(key, key));
                      tx.abort();
                    }))
        .isInstanceOf(RolledBackException.class);

    assertThat(index.cellCount()).isLessThan(FEW);
  }

  @Test
  void map_emptiedUnderASnapshot_leavesFewCellsOnceThatEnds() {
    forMany(key -> put(key, key));
    Atomic.with(TxOptions.defaults().readOnly())
        .run(
            tx -> {
              elsewhere(() -> forMany(key -> put(key, null)));
              assertThat(index.entries(MemoryAttempt.current())).hasSize(MANY);
            });

    assertThat(index.cellCount()).isLessThan(FEW);
  }

  @Test
  void map_waitsForAbsentKeysTimeOut_leaveFewCells() {
    Atomic.Runner timed = Atomic.with(TxOptions.defaults().timeout(Duration.ofMillis(50)));
    assertThatThrownBy(
            () ->
                timed.run(
                    tx -> {
                      forMany(this::get);
                      tx.retry();
                    }))
        .hasCauseInstanceOf(TimeoutException.class);

    assertThat(index.cellCount()).isLessThan(FEW);
  }

  private <T> T tracked(T object) {
    gone.add(new WeakReference<>(object));
    return object;
  }

  private void assertTrackedAreCollected(Object owner) {
    try {
      for (int tries = 0; tries < 10 && !gone.isEmpty(); tries++) {
        System.gc();
        gone.removeIf(reference -> reference.refersTo(null));
      }
      assertThat(gone).isEmpty();
    } finally {
      Reference.reachabilityFence(owner);
    }
  }

  @Test
  void sortedMap_keysRemoved_keepsNeitherKeysNorValues() {
    TxSortedMap<String, Object> map = new TxSortedMap<>();
    for (int key = 0; key < 1_000; key++) {
      map.put(key + " stays", key);
      map.put(tracked(key + " goes"), tracked(new Object()));
    }
    map.keySet().removeIf(key -> key.endsWith("goes"));

    assertTrackedAreCollected(map);
  }

  @Test
  void queue_elementsTaken_areKeptByNeitherTheQueueNorAnOldIterator() {
    TxQueue<Object> queue = new TxQueue<>();
    queue.add("seen by the iterator");
    Iterator<Object> iterator = queue.iterator();
    queue.remove();
    for (int element = 0; element < 1_000; element++) {
      queue.add(tracked(new Object()));
      queue.remove();
    }

    assertTrackedAreCollected(List.of(queue, iterator));
  }
}
