package io.tandem.stm.contention;

import static io.tandem.stm.testing.OtherThread.await;
import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.stm.Atomic;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class StarvationTest {
  private static final int REFS = 100_000;
  private static final int A_FEW = 8;

  private final List<TxRef<Integer>> refs = Stream.generate(() -> TxRef.of(0)).limit(REFS).toList();
  private final AtomicBoolean done = new AtomicBoolean();
  private final AtomicInteger runs = new AtomicInteger();
  private final List<OtherThread<Object>> writers = new ArrayList<>();

  /** Half of all transfers start at the first ref, so that no plain attempt could get through. */
  @BeforeEach
  void startWriters() {
    long seed = Long.getLong("seed", System.nanoTime());
    System.out.println("StarvationTest seed " + seed);
    CountDownLatch busy = new CountDownLatch(2);
    for (int writer = 0; writer < 2; writer++) {
      Random random = new Random(seed + writer);
      writers.add(
          OtherThread.run(
              () -> {
                for (int count = 0; !done.get(); count++) {
                  TxRef<Integer> from = refs.get(random.nextBoolean() ? 0 : random.nextInt(REFS));
                  TxRef<Integer> to = refs.get(random.nextInt(REFS));
                  Atomic.run(
                      tx -> {
                        from.update(n -> n - 1);
                        to.update(n -> n + 1);
                      });
                  if (count == 10_000) {
                    busy.countDown();
                  }
                }
              }));
    }
    await(busy);
  }

  @AfterEach
  void stopWriters() {
    done.set(true);
    writers.forEach(OtherThread::join);
  }

  private int total() {
    return refs.stream().mapToInt(TxRef::get).sum();
  }

  private int countedTotal(Tx tx) {
    assertThat(runs.incrementAndGet()).isLessThanOrEqualTo(A_FEW);
    return total();
  }

  @Test
  void call_readsEverything_commitsWithinAFewAttempts() {
    assertThat(Atomic.call(this::countedTotal)).isZero();
  }

  @Test
  void readOnly_readsEverything_runsOnce() {
    assertThat(Atomic.with(TxOptions.defaults().readOnly()).call(this::countedTotal)).isZero();
    assertThat(runs).hasValue(1);
  }

  @Test
  void run_writesEverything_commitsWithinAFewAttempts() {
    Atomic.run(
        tx -> {
          assertThat(runs.incrementAndGet()).isLessThanOrEqualTo(A_FEW);
          refs.forEach(ref -> ref.update(n -> n + 1));
        });
    stopWriters();

    assertThat(total()).isEqualTo(REFS);
  }

  @Test
  void run_readsEverythingThenWrites_commitsWhileUnrelatedTransactionsGoOn() {
    TxRef<Integer> report = TxRef.of(-1);
    TxRef<Integer> unrelated = TxRef.of(0);

    Atomic.run(
        tx -> {
          report.set(countedTotal(tx));
          elsewhere(() -> unrelated.update(n -> n + 1));
        });

    assertThat(report.get()).isZero();
    assertThat(unrelated.get()).isPositive();
  }
}
