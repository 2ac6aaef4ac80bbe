package io.tandem.stm.transaction;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RetryTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final TxRef<Integer> z = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  private static int positive(Tx tx, TxRef<Integer> ref) {
    int value = ref.get();
    return value > 0 ? value : tx.<Integer>retry();
  }

  @Test
  void retry_parksUntilSomethingItReadChanges() {
    OtherThread<Integer> waiter =
        OtherThread.call(
                () ->
                    Atomic.call(
                        tx -> {
                          runs.incrementAndGet();
                          z.update(n -> n + 1);
                          return positive(tx, x);
                        }))
            .parked();
    y.set(1);
    assertThat(z.get()).isZero();
    x.set(5);

    assertThat(waiter.join()).isEqualTo(5);
    assertThat(List.of(runs.get(), z.get())).containsExactly(2, 1);
  }

  @Test
  void retry_changeCameBeforeTheWait_isNotMissed() {
    int seen =
        Atomic.call(
            tx -> {
              tx.beforeAbort(() -> elsewhere(() -> x.set(5)));
              return positive(tx, x);
            });

    assertThat(seen).isEqualTo(5);
  }

  @Test
  void retry_manyWaitersOnOneRef_allWake() {
    List<OtherThread<Integer>> waiters =
        Stream.generate(() -> OtherThread.call(() -> Atomic.call(tx -> positive(tx, x))).parked())
            .limit(5)
            .toList();
    x.set(5);

    assertThat(waiters.stream().map(OtherThread::join)).containsOnly(5);
  }

  @Test
  void retry_twoThreadsTakingTurns_loseNoWakeUp() {
    int turns = 4_000;
    List<OtherThread<Object>> players =
        IntStream.range(0, 2)
            .mapToObj(
                player ->
                    OtherThread.run(
                        () -> {
                          for (int turn = player; turn < turns; turn += 2) {
                            int mine = turn;
                            Atomic.run(
                                tx -> x.set(x.get() == mine ? mine + 1 : tx.<Integer>retry()));
                          }
                        }))
            .toList();
    players.forEach(OtherThread::join);

    assertThat(x.get()).isEqualTo(turns);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void retry_timeout_rollsBack(boolean onInnerBlock) {
    Atomic.Runner timed = Atomic.with(TxOptions.defaults().timeout(Duration.ofMillis(20)));
    Runnable wait = () -> timed.run(tx -> positive(tx, x));

    assertThatThrownBy(onInnerBlock ? () -> Atomic.run(tx -> wait.run()) : wait::run)
        .isInstanceOf(RolledBackException.class)
        .hasCauseInstanceOf(TimeoutException.class);
  }

  @Test
  void retry_interrupt_rollsBackAndStaysInterrupted() {
    OtherThread<Boolean> waiter =
        OtherThread.call(
                () -> {
                  assertThatThrownBy(
                          () ->
                              Atomic.run(
                                  tx -> {
                                    tx.afterAbort(runs::incrementAndGet);
                                    positive(tx, x);
                                  }))
                      .isInstanceOf(RolledBackException.class)
                      .hasCauseInstanceOf(InterruptedException.class);
                  return Thread.interrupted();
                })
            .parked();
    waiter.interrupt();

    assertThat(waiter.join()).isTrue();
    assertThat(runs).hasValue(1);
  }

  @Test
  void retry_nothingRead_namesTheMistake() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Atomic.run(Tx::retry))
        .withMessageContaining("read nothing");
  }

  @Test
  void retry_atMostOnce_namesTheMistakeButOrElseWorks() {
    try (ExplicitTx tx = Atomic.begin()) {
      assertThatIllegalStateException()
          .isThrownBy(() -> positive(tx, x))
          .withMessageContaining("at most once");
      int result = tx.orElse(first -> positive(first, x), second -> -1);
      assertThat(result).isEqualTo(-1);
      tx.commit();
    }
  }

  @Test
  void orElse_firstSucceeds_skipsTheSecond() {
    int result = Atomic.call(tx -> tx.orElse(first -> 1, second -> runs.incrementAndGet()));

    assertThat(List.of(result, runs.get())).containsExactly(1, 0);
  }

  @Test
  void orElse_firstRetriesInAnInnerBlock_losesItsWritesButKeepsItsReads() {
    int result =
        Atomic.call(
            tx ->
                tx.orElse(
                    first -> {
                      y.update(n -> n + 1);
                      return Atomic.call(inner -> positive(inner, x));
                    },
                    second -> {
                      assertThat(y.get()).isZero();
                      z.set(1);
                      elsewhere(() -> x.set(5));
                      return -1;
                    }));

    assertThat(List.of(result, y.get(), z.get())).containsExactly(5, 1, 0);
  }

  @Test
  void orElse_firstThrows_skipsTheSecond() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx ->
                        tx.orElse(
                            first -> {
                              throw new IOException();
                            },
                            second -> runs.incrementAndGet())))
        .isInstanceOf(IOException.class);

    assertThat(runs).hasValue(0);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void orElse_allRetry_waitsOnWhatAnyRead(int changed) {
    OtherThread<Integer> waiter =
        OtherThread.call(
                () ->
                    Atomic.call(
                        tx ->
                            tx.<Integer, RuntimeException>orElse(
                                either ->
                                    either.orElse(
                                        first -> positive(first, x), second -> positive(second, y)),
                                third -> positive(third, z))))
            .parked();
    List.of(x, y, z).get(changed).set(5);

    assertThat(waiter.join()).isEqualTo(5);
  }
}
