package io.tandem.stm.transaction;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AtomicTest {
  private static final Atomic.Runner READ_ONLY = Atomic.with(TxOptions.defaults().readOnly());

  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  @AfterEach
  void leavesNoTransaction() {
    assertThat(Atomic.current()).isEmpty();
  }

  private void overwriteX() {
    elsewhere(() -> x.update(n -> n + 10));
  }

  @Test
  void call_seesOwnWritesAndHidesThemUntilCommit() {
    int seen =
        Atomic.call(
            tx -> {
              x.set(1);
              elsewhere(() -> assertThat(x.get()).isZero());
              return x.get();
            });

    assertThat(seen).isEqualTo(1);
    assertThat(x.get()).isEqualTo(1);
  }

  @Test
  void run_checkedException_rollsBackAndPassesItOn() {
    IOException failure = new IOException();

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      throw failure;
                    }))
        .isSameAs(failure);
    assertThat(x.get()).isZero();
  }

  @Test
  void set_null_isAValueLikeAnyOther() {
    Atomic.run(
        tx -> {
          x.set(null);
          assertThat(x.get()).isNull();
        });

    assertThat(x.get()).isNull();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 8, 9, 17, 5_000})
  void run_anyNumberOfWrites_commitsTheLastOfEach(int count) {
    List<TxRef<Integer>> refs = IntStream.range(0, count).mapToObj(TxRef::of).toList();

    Atomic.run(
        tx -> {
          refs.forEach(ref -> ref.update(n -> n + 1));
          refs.forEach(ref -> ref.update(n -> n * 2));
        });

    assertThat(refs.stream().map(TxRef::get))
        .isEqualTo(IntStream.range(0, count).mapToObj(n -> 2 * (n + 1)).toList());
  }

  @Test
  void run_conflict_rerunsAndTakesEffectOnce() {
    Atomic.run(
        tx -> {
          y.update(n -> n + 1);
          x.update(n -> n + 1);
          if (runs.incrementAndGet() == 1) {
            overwriteX();
          }
        });

    assertThat(List.of(runs.get(), x.get(), y.get())).containsExactly(2, 11, 1);
  }

  @Test
  void run_newerRefWhileEarlierReadsHold_isNotRerun() {
    Atomic.run(
        tx -> {
          runs.incrementAndGet();
          int before = y.get();
          overwriteX();
          y.set(before + x.get());
        });

    assertThat(List.of(runs.get(), y.get())).containsExactly(1, 10);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void attempts_allConflict_throwsConflict(int attempts) {
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(attempts))
                    .run(
                        tx -> {
                          runs.incrementAndGet();
                          y.set(x.get() + 1);
                          overwriteX();
                        }))
        .isInstanceOf(ConflictException.class);
    assertThat(List.of(runs.get(), y.get())).containsExactly(attempts, 0);
  }

  @Test
  void run_blockSwallowsTheConflict_isRerunAnyway() {
    Atomic.run(
        tx -> {
          if (runs.incrementAndGet() == 1) {
            x.get();
            overwriteX();
            assertThat(catchThrowable(x::get)).isNotNull();
          }
        });

    assertThat(runs).hasValue(2);
  }

  @Test
  void run_blockWrapsTheConflict_isRerunAnyway() {
    Atomic.run(
        tx -> {
          if (runs.incrementAndGet() == 1) {
            x.get();
            overwriteX();
            throw new IllegalArgumentException(catchThrowable(x::get));
          }
        });

    assertThat(runs).hasValue(2);
  }

  @Test
  void abort_caughtByTheBlock_stillRollsBackWithNoRerun() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      runs.incrementAndGet();
                      x.set(1);
                      assertThatThrownBy(tx::abort).isInstanceOf(RolledBackException.class);
                      assertThatThrownBy(y::get).isInstanceOf(RolledBackException.class);
                    }))
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("abort()");
    assertThat(List.of(runs.get(), x.get())).containsExactly(1, 0);
  }

  @Test
  void timeout_passedBeforeCommit_rollsBack() {
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().timeout(Duration.ofNanos(1)))
                    .run(
                        tx -> {
                          x.set(1);
                          elsewhere(() -> {});
                        }))
        .isInstanceOf(RolledBackException.class)
        .hasCauseInstanceOf(TimeoutException.class);
    assertThat(x.get()).isZero();
  }

  @Test
  void timeout_tooLongForALong_neverPasses() {
    Atomic.with(TxOptions.defaults().timeout(Duration.ofSeconds(Long.MAX_VALUE)))
        .run(tx -> x.set(1));

    assertThat(x.get()).isEqualTo(1);
  }

  @Test
  void options_outOfRange_areRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> TxOptions.defaults().attempts(0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TxOptions.defaults().timeout(Duration.ZERO));
  }

  @Test
  void readOnly_refsOverwrittenMeanwhile_seesThemAsTheyWereWithNoRerun() {
    TxRef<String> empty = TxRef.of(null);
    x.set(1);

    READ_ONLY.run(
        tx -> {
          runs.incrementAndGet();
          for (int round = 0; round < 3; round++) {
            elsewhere(
                () ->
                    Atomic.run(
                        other -> {
                          x.update(n -> n + 1);
                          y.update(n -> n + 1);
                          empty.set("full");
                        }));
            assertThat(x.get()).isEqualTo(1);
            assertThat(Atomic.<Integer, RuntimeException>call(inner -> y.get())).isZero();
            assertThat(empty.get()).isNull();
          }
        });

    assertThat(runs).hasValue(1);
  }

  @Test
  void readOnly_afterARefusedWrite_isStillNotRerun() {
    READ_ONLY.run(
        tx -> {
          assertThat(runs.incrementAndGet()).isEqualTo(1);
          x.get();
          assertThatIllegalStateException().isThrownBy(() -> y.set(1));
          overwriteX();
          assertThat(x.get()).isZero();
        });

    assertThat(runs).hasValue(1);
  }

  @Test
  void readOnly_write_namesTheMistake() {
    assertThatIllegalStateException()
        .isThrownBy(() -> READ_ONLY.run(tx -> Atomic.run(inner -> x.set(1))))
        .withMessageContaining("read-only");
    assertThat(x.get()).isZero();
  }

  @Test
  void readOnly_innerBlock_endsWithThatBlock() {
    Atomic.run(
        tx -> {
          assertThatIllegalStateException().isThrownBy(() -> READ_ONLY.run(inner -> x.set(1)));
          x.set(2);
        });

    assertThat(x.get()).isEqualTo(2);
  }

  @Test
  void tx_usedAfterItsEnd_namesTheMistake() {
    Tx ended = Atomic.call(tx -> tx);

    assertThatIllegalStateException().isThrownBy(ended::abort).withMessageContaining("ended");
    Atomic.run(
        tx -> {
          assertThatIllegalStateException().isThrownBy(ended::abort).withMessageContaining("ended");
          Tx inner = Atomic.call(block -> block);
          assertThatIllegalStateException().isThrownBy(inner::retry).withMessageContaining("ended");
        });
  }

  @Test
  void tx_ofAnEarlierAttemptOrFromCurrent_endsToo() {
    List<Tx> handles = new ArrayList<>();
    Atomic.run(
        tx -> {
          handles.forEach(old -> assertThatIllegalStateException().isThrownBy(old::abort));
          handles.add(tx);
          handles.add(Atomic.current().orElseThrow());
          y.set(x.get());
          if (runs.incrementAndGet() == 1) {
            overwriteX();
          }
        });

    assertThat(handles).hasSize(4);
    Atomic.run(
        tx -> handles.forEach(old -> assertThatIllegalStateException().isThrownBy(old::abort)));
  }

  @Test
  void tx_usedOnAnotherThread_namesTheMistake() {
    Atomic.run(
        tx ->
            assertThatIllegalStateException()
                .isThrownBy(() -> elsewhere(() -> tx.afterCommit(() -> {})))
                .withMessageContaining("another thread"));
  }
}
