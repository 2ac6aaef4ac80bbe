package io.tandem.stm.internal.collection;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.testing.OtherThread;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

/** A sweep neither disturbs nor misleads those who have found a key absent. */
class SweepTest {
  private final KeyIndex<Integer, Integer> index = new KeyIndex<>("map");

  private Integer get(int key) {
    return CollectionCall.read(attempt -> index.get(attempt, key));
  }

  private Integer put(int key, Integer value) {
    return CollectionCall.write(attempt -> index.put(attempt, key, value));
  }

  /** What a cache would keep. It has no pin on the cell. */
  private Dependencies absenceOf(int key) throws Exception {
    return Atomic.call(tx -> MemoryAttempt.current().record(() -> get(key)).dependencies());
  }

  @Test
  void sweep_absenceWasRecorded_doesNotHideALaterInsert() throws Exception {
    Dependencies absence = absenceOf(1);
    assertThat(absence.areQuiet()).isTrue();

    index.sweep(true);
    put(1, 1);
    assertThat(absence.areQuiet()).isFalse();
  }

  @Test
  void sweep_retryWaitsOnARecordedAbsence_letsAnInsertWakeIt() throws Exception {
    Dependencies absence = absenceOf(1);
    OtherThread<Integer> waiter =
        OtherThread.call(
                () ->
                    Atomic.call(
                        tx -> absence.adoptInto(MemoryAttempt.current()) ? tx.retry() : get(1)))
            .parked();

    index.sweep(true);
    put(1, 11);
    assertThat(waiter.join()).isEqualTo(11);
  }

  @Test
  void sweep_runsWithoutPause_failsNoCommit() {
    Atomic.Runner once = Atomic.with(TxOptions.defaults().attempts(1));
    CountDownLatch sweeps = new CountDownLatch(2_000_000);
    OtherThread<?> sweeper =
        OtherThread.run(
            () -> {
              for (; sweeps.getCount() > 0; sweeps.countDown()) {
                index.sweep(true);
              }
            });
    int commits = 0;
    do {
      Integer value = ++commits;
      once.run(tx -> put(2, get(1) == null ? value : null));
    } while (sweeps.getCount() > 0);
    sweeper.join();

    assertThat(get(2)).isEqualTo(commits);
  }
}
