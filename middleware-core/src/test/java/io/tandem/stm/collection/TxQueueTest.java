package io.tandem.stm.collection;

import static io.tandem.stm.testing.Races.conflicts;
import static io.tandem.stm.testing.Races.once;
import static io.tandem.stm.testing.Races.whilePrepared;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSet;
import io.tandem.stm.testing.OtherThread;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Waiting, draining and conflicts: what the suite for a plain queue leaves out. */
class TxQueueTest {
  private final TxQueue<Integer> queue = new TxQueue<>();
  private final TxQueue<Integer> full = new TxQueue<>(1);

  TxQueueTest() {
    full.add(1);
  }

  @Test
  void constructor_capacityBelowOne_throws() {
    assertThatIllegalArgumentException().isThrownBy(() -> new TxQueue<>(0));
  }

  @Test
  void producerAndConsumer_oneElementQueued_doNotConflict() {
    queue.add(1);

    assertThat(conflicts(() -> queue.add(2), queue::remove)).isFalse();
    assertThat(conflicts(queue::remove, () -> queue.add(3))).isFalse();
    whilePrepared(() -> queue.add(4), () -> once(queue::remove));
    whilePrepared(queue::remove, () -> once(() -> queue.add(5)));
    assertThat(queue).containsExactly(5);
  }

  @Test
  void producerAndConsumer_boundedWithRoom_doNotConflict() {
    TxQueue<Integer> roomy = new TxQueue<>(10);
    roomy.add(1);

    assertThat(conflicts(() -> roomy.add(2), roomy::remove)).isFalse();
  }

  @Test
  void poll_emptyQueueGetsAnElement_conflicts() {
    assertThat(conflicts(queue::poll, () -> queue.add(1))).isTrue();
  }

  @Test
  void offer_fullQueueGetsRoom_conflicts() {
    assertThat(conflicts(() -> full.offer(2), full::remove)).isTrue();
    assertThat(full).containsExactly(2);
  }

  @Test
  void take_empty_waitsForAnElement() {
    OtherThread<Integer> taker = OtherThread.call(queue::take).parked();
    queue.add(7);

    assertThat(taker.join()).isEqualTo(7);
  }

  @Test
  void offer_full_waitsForRoom() {
    OtherThread<Boolean> producer = OtherThread.call(() -> full.offer(2, 1, HOURS)).parked();
    full.clear();

    assertThat(producer.join()).isTrue();
    assertThat(full).containsExactly(2);
  }

  @Test
  void put_fullInsideABlock_showsNoneOfItsWorkUntilThereIsRoom() {
    queue.add(2);
    Callable<Object> move =
        () -> {
          Atomic.run(tx -> full.put(queue.take()));
          return null;
        };
    OtherThread<?> mover = OtherThread.call(move).parked();

    assertThat(queue).containsExactly(2);
    assertThat(full.remove()).isEqualTo(1);
    mover.join();
    assertThat(queue).isEmpty();
    assertThat(full).containsExactly(2);
  }

  @Test
  void take_emptyInOrElse_runsTheAlternative() throws InterruptedException {
    Integer taken = Atomic.call(tx -> tx.orElse(first -> queue.take(), second -> full.take()));

    assertThat(taken).isEqualTo(1);
  }

  @Test
  void take_emptyInAnExplicitTransaction_throws() {
    try (ExplicitTx tx = Atomic.begin()) {
      assertThatIllegalStateException().isThrownBy(queue::take).withMessageContaining("once");
      tx.rollback();
    }
  }

  @Test
  void timedCalls_nothingChanges_giveUpAfterTheirTimeout() throws Exception {
    List<Callable<Boolean>> calls =
        List.of(() -> queue.poll(20, MILLISECONDS) != null, () -> full.offer(2, 20, MILLISECONDS));
    for (Callable<Boolean> call : calls) {
      long start = System.nanoTime();
      assertThat(call.call()).isFalse();
      assertThat(Atomic.<Boolean, Exception>call(tx -> call.call())).isFalse();
      assertThat(System.nanoTime() - start).isGreaterThanOrEqualTo(MILLISECONDS.toNanos(40));
    }
  }

  @Test
  void take_interruptedWhileWaiting_throwsAndClearsTheFlag() {
    OtherThread<Boolean> taker =
        OtherThread.call(
                () -> {
                  assertThatThrownBy(queue::take).isInstanceOf(InterruptedException.class);
                  return Thread.interrupted();
                })
            .parked();
    taker.interrupt();

    assertThat(taker.join()).isFalse();
  }

  @Test
  void put_alreadyInterrupted_throwsAndAddsNothing() {
    Thread.currentThread().interrupt();

    assertThatThrownBy(() -> queue.put(1)).isInstanceOf(InterruptedException.class);
    assertThat(queue).isEmpty();
  }

  @Test
  void take_interruptedInsideABlock_rollsTheTransactionBack() {
    OtherThread<?> taker =
        OtherThread.call(() -> Atomic.call(tx -> full.take() + queue.take())).parked();
    taker.interrupt();

    assertThatThrownBy(taker::join)
        .isInstanceOf(RolledBackException.class)
        .hasCauseInstanceOf(InterruptedException.class);
    assertThat(full).containsExactly(1);
  }

  @Test
  void drainTo_anotherConsumerArrivesMeanwhile_addsEachElementOnce() {
    queue.addAll(List.of(1, 2, 3));
    List<Integer> drained = new ArrayList<>();
    List<OtherThread<Integer>> rival = new ArrayList<>();
    List<Integer> target =
        new AbstractList<>() {
          @Override
          public boolean add(Integer element) {
            if (rival.isEmpty()) {
              rival.add(OtherThread.call(() -> queue.poll(1, HOURS)).parked());
            }
            return drained.add(element);
          }

          @Override
          public Integer get(int index) {
            return drained.get(index);
          }

          @Override
          public int size() {
            return drained.size();
          }
        };

    assertThat(queue.drainTo(target, 2)).isEqualTo(2);
    assertThat(target).containsExactly(1, 2);
    assertThat(rival.get(0).join()).isEqualTo(3);
  }

  @Test
  void drainTo_targetThrows_keepsEveryElement() {
    queue.addAll(List.of(1, 2, 3));
    TxQueue<Integer> small = new TxQueue<>(2);
    Runnable drains =
        () -> {
          assertThatIllegalStateException().isThrownBy(() -> queue.drainTo(small));
          assertThatIllegalStateException()
              .isThrownBy(() -> queue.drainTo(new ArrayBlockingQueue<>(2)));
        };
    drains.run();
    once(drains);

    assertThat(queue).containsExactly(1, 2, 3);
    assertThat(small).isEmpty();
  }

  @Test
  void drainTo_transactionalTarget_movesTheElements() {
    TxSet<Integer> set = new TxSet<>();

    assertThat(full.drainTo(set, -1)).isZero();
    assertThat(full.drainTo(set)).isEqualTo(1);
    assertThat(set).containsExactly(1);
    assertThat(full.remainingCapacity()).isEqualTo(1);
    assertThatIllegalArgumentException().isThrownBy(() -> full.drainTo(full));
  }

  @Test
  void iteratorRemove_equalElements_removesTheOneItReturned() {
    queue.addAll(List.of(1, 2, 1));
    Iterator<Integer> iterator = queue.iterator();
    iterator.next();
    queue.remove();
    iterator.remove();
    assertThat(queue).containsExactly(2, 1);

    iterator.next();
    iterator.next();
    queue.add(1);
    iterator.remove();
    assertThat(queue).containsExactly(2, 1);
  }

  @Test
  void putAndTake_manyThreadsThroughASmallQueue_deliverEachElementOnceAndInOrder() {
    int each = 2_000;
    TxQueue<Integer> small = new TxQueue<>(3);
    List<OtherThread<List<Integer>>> consumers = new ArrayList<>();
    List<OtherThread<?>> producers = new ArrayList<>();
    for (int first : List.of(0, each)) {
      producers.add(OtherThread.call(() -> putRange(small, first, first + each)));
      consumers.add(OtherThread.call(() -> takeMany(small, each)));
    }
    producers.forEach(OtherThread::join);

    List<Integer> all = new ArrayList<>();
    for (OtherThread<List<Integer>> consumer : consumers) {
      List<Integer> taken = consumer.join();
      assertThat(taken.stream().filter(element -> element < each).toList()).isSorted();
      assertThat(taken.stream().filter(element -> element >= each).toList()).isSorted();
      all.addAll(taken);
    }
    all.sort(null);
    assertThat(all).isEqualTo(IntStream.range(0, 2 * each).boxed().toList());
  }

  private static Void putRange(TxQueue<Integer> queue, int from, int to)
      throws InterruptedException {
    for (int element = from; element < to; element++) {
      queue.put(element);
    }
    return null;
  }

  private static List<Integer> takeMany(TxQueue<Integer> queue, int count)
      throws InterruptedException {
    List<Integer> taken = new ArrayList<>();
    while (taken.size() < count) {
      taken.add(queue.take());
    }
    return taken;
  }
}
