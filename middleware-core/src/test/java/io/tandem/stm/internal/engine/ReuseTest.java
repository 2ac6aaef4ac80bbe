package io.tandem.stm.internal.engine;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxOptions.Nesting;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A thread uses one attempt object for many transactions, and none of them may notice. */
class ReuseTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  private static void renewThreadState() {
    for (ThreadState old = ThreadState.get(); ThreadState.get() == old; ) {
      Atomic.run(tx -> {});
    }
  }

  @Test
  void run_afterAnother_inheritsNoReadWriteOrHandler() {
    Atomic.run(
        tx -> {
          y.set(x.get() + 1);
          tx.afterCommit(runs::incrementAndGet);
        });
    elsewhere(() -> y.set(x.update(n -> 5)));
    Atomic.with(TxOptions.defaults().attempts(1))
        .run(
            tx -> {
              elsewhere(() -> x.set(6));
              y.update(n -> n + 1);
            });

    assertThat(List.of(runs.get(), y.get())).containsExactly(1, 6);
  }

  @Test
  void tx_ofAnEarlierTransaction_isRefusedInABeforeCommitHandler() {
    Tx ended = Atomic.call(tx -> tx);

    Atomic.run(
        tx -> tx.beforeCommit(() -> assertThatIllegalStateException().isThrownBy(ended::abort)));
  }

  @Test
  void current_keptByItsCaller_neverStandsForALaterAttempt() {
    MemoryAttempt kept = Atomic.call(tx -> MemoryAttempt.current());

    Atomic.run(tx -> assertThat(kept.hasEnded()).isTrue());
  }

  @Test
  void run_stateIsRenewedBetweenTwoAttempts_isStillATransaction() {
    Atomic.Runner independent = Atomic.with(TxOptions.defaults().nesting(Nesting.INDEPENDENT));
    Atomic.run(
        tx -> {
          assertThat(Atomic.current()).isPresent();
          independent.run(child -> child.compensate(ReuseTest::renewThreadState));
          y.set(x.get());
          if (runs.incrementAndGet() == 1) {
            elsewhere(() -> x.set(1));
          }
        });

    assertThat(List.of(runs.get(), y.get())).containsExactly(2, 1);
  }

  @Test
  void run_manyTransactionsInAHandlerOfAnInnerBlock_leaveTheOuterCurrent() {
    Atomic.run(
        tx -> {
          x.set(1);
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          inner -> {
                            inner.afterAbort(() -> IntStream.range(0, 5_000).forEach(y::set));
                            inner.abort();
                          }))
              .isInstanceOf(RolledBackException.class);
          assertThat(x.get()).isEqualTo(1);
        });
  }

  @Test
  void current_anotherBusyThreadHasTheSameNumber_isNotShared() {
    renewThreadState();
    int number = ThreadState.get().number;
    Atomic.run(
        tx -> {
          for (boolean met = false; !met; ) {
            met =
                OtherThread.call(
                        () -> {
                          assertThat(Atomic.current()).isEmpty();
                          renewThreadState();
                          return ThreadState.get().number == number;
                        })
                    .join();
          }
          assertThat(Atomic.current()).isPresent();
        });
  }
}
