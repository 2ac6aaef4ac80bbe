package io.tandem.stm.transaction;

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
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class NestingTest {
  private static final Atomic.Runner FLAT = Atomic.with(TxOptions.defaults().nesting(Nesting.FLAT));
  private static final Atomic.Runner INDEPENDENT =
      Atomic.with(TxOptions.defaults().nesting(Nesting.INDEPENDENT));

  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final TxRef<Integer> z = TxRef.of(0);
  private final AtomicInteger outerRuns = new AtomicInteger();
  private final AtomicInteger innerRuns = new AtomicInteger();
  private final List<String> events = new ArrayList<>();

  private List<Integer> values() {
    return List.of(x.get(), y.get(), z.get());
  }

  private List<Integer> runs() {
    return List.of(outerRuns.get(), innerRuns.get());
  }

  /** Runs a closed block that aborts at its end. */
  private static void undone(Runnable body) {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      body.run();
                      tx.abort();
                    }))
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("abort()");
  }

  @Test
  void closed_fails_undoesOnlyItsOwnWrites() {
    Atomic.run(
        tx -> {
          x.set(1);
          undone(
              () -> {
                x.set(2);
                y.set(2);
                Atomic.run(
                    innermost -> {
                      x.set(3);
                      y.set(3);
                    });
                undone(() -> y.set(4));
                assertThat(values()).containsExactly(3, 3, 0);
              });
          z.set(1);
        });

    assertThat(values()).containsExactly(1, 0, 1);
  }

  @Test
  void closed_randomTreeOfBlocks_agreesWithAModel() {
    long seed = Long.getLong("seed", System.nanoTime());
    System.out.println("NestingTest seed " + seed);
    Random random = new Random(seed);
    List<TxRef<Integer>> refs = Stream.generate(() -> TxRef.of(0)).limit(200).toList();
    int[] model = new int[refs.size()];

    for (int round = 0; round < 100; round++) {
      Atomic.run(tx -> randomBlock(random, refs, model, 0));
      assertThat(refs.stream().mapToInt(TxRef::get).toArray()).isEqualTo(model);
    }
  }

  private static void randomBlock(
      Random random, List<TxRef<Integer>> refs, int[] model, int depth) {
    for (int steps = random.nextInt(20); steps > 0; steps--) {
      int choice = random.nextInt(depth < 4 ? 10 : 8);
      if (choice < 8) {
        int at = random.nextInt(model.length);
        assertThat(refs.get(at).update(n -> n + 1)).isEqualTo(++model[at]);
      } else if (choice == 8) {
        Atomic.run(tx -> randomBlock(random, refs, model, depth + 1));
      } else {
        undone(() -> randomBlock(random, refs, model.clone(), depth + 1));
      }
    }
  }

  @Test
  void closed_fails_keepsItsReads() {
    Atomic.run(
        tx -> {
          undone(x::get);
          y.set(1);
          if (outerRuns.incrementAndGet() == 1) {
            elsewhere(() -> x.set(1));
          }
        });

    assertThat(outerRuns).hasValue(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void closed_conflictInItsOwnReads_rerunsOnlyThatBlock(boolean readsAgain) {
    Atomic.run(
        tx -> {
          outerRuns.incrementAndGet();
          z.update(n -> n + 1);
          Atomic.run(
              inner -> {
                z.update(n -> n + 1);
                y.set(x.get());
                if (innerRuns.incrementAndGet() == 1) {
                  elsewhere(() -> x.set(7));
                }
                if (readsAgain) {
                  x.get();
                }
              });
        });

    assertThat(runs()).containsExactly(1, 2);
    assertThat(values()).containsExactly(7, 7, 2);
  }

  @Test
  void closed_conflictInItsParentsReads_rerunsTheParent() {
    Atomic.run(
        tx -> {
          outerRuns.incrementAndGet();
          int before = x.get();
          Atomic.run(
              inner -> {
                if (innerRuns.incrementAndGet() == 1) {
                  elsewhere(() -> x.set(7));
                }
                assertThat(x.get()).isEqualTo(before);
              });
        });

    assertThat(runs()).containsExactly(2, 2);
  }

  @Test
  void closed_outOfAttempts_rerunsTheParent() {
    Atomic.run(
        tx -> {
          outerRuns.incrementAndGet();
          Atomic.with(TxOptions.defaults().attempts(2))
              .run(
                  inner -> {
                    x.get();
                    if (innerRuns.incrementAndGet() <= 2) {
                      elsewhere(() -> x.set(7));
                    }
                  });
        });

    assertThat(runs()).containsExactly(2, 3);
  }

  @Test
  void abort_ofTheOuterTxInAClosedBlock_rollsBackTheWhole() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      assertThatThrownBy(() -> Atomic.run(inner -> tx.abort()))
                          .isInstanceOf(RolledBackException.class);
                    }))
        .isInstanceOf(RolledBackException.class);

    assertThat(x.get()).isZero();
  }

  @Test
  void flat_failsAndIsCaught_failsTheTransaction() {
    IOException failure = new IOException();

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      assertThatThrownBy(
                              () ->
                                  FLAT.run(
                                      inner -> {
                                        throw failure;
                                      }))
                          .isSameAs(failure);
                    }))
        .isInstanceOf(RolledBackException.class)
        .cause()
        .isSameAs(failure);
    assertThat(x.get()).isZero();
  }

  @Test
  void flat_failsInsideAClosedBlock_failsOnlyThat() {
    Atomic.run(
        tx -> {
          FLAT.run(inner -> x.set(1));
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          closed -> {
                            y.set(1);
                            FLAT.run(Tx::abort);
                          }))
              .isInstanceOf(RolledBackException.class);
        });

    assertThat(values()).containsExactly(1, 0, 0);
  }

  @Test
  void independent_parentRollsBack_sawTheOldValueAndSurvives() {
    undone(
        () -> {
          x.set(5);
          INDEPENDENT.run(inner -> y.set(x.get() + 1));
          elsewhere(() -> assertThat(y.get()).isEqualTo(1));
        });

    assertThat(values()).containsExactly(0, 1, 0);
  }

  @Test
  void independent_committed_isSeenByItsParent() {
    Atomic.run(
        tx -> {
          INDEPENDENT.run(inner -> x.set(1));
          y.set(x.get());
        });

    assertThat(values()).containsExactly(1, 1, 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void independent_writesWhatAnAncestorUsed_failsClearlyWithNoRerun(boolean parentWrites) {
    assertThatIllegalStateException()
        .isThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(3))
                    .run(
                        tx -> {
                          outerRuns.incrementAndGet();
                          if (parentWrites) {
                            x.set(1);
                          } else {
                            y.set(x.get());
                          }
                          INDEPENDENT.run(
                              child ->
                                  INDEPENDENT.run(
                                      grandchild -> x.set(innerRuns.incrementAndGet())));
                        }))
        .withMessageContaining("its own parent");

    assertThat(runs()).containsExactly(1, 1);
    assertThat(x.get()).isZero();
  }

  @Test
  void independent_usesItsParentsTx_namesTheMistake() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Atomic.run(tx -> INDEPENDENT.run(inner -> tx.abort())))
        .withMessageContaining("suspended");
  }

  @Test
  void compensate_parentRollsBack_runsLatestFirstForCommittedBlocksOnly() {
    undone(
        () -> {
          INDEPENDENT.run(inner -> inner.compensate(() -> events.add("first")));
          INDEPENDENT.run(
              inner -> {
                inner.compensate(() -> events.add("second"));
                inner.compensate(() -> events.add("third"));
              });
          assertThatThrownBy(
                  () ->
                      INDEPENDENT.run(
                          inner -> {
                            inner.compensate(() -> events.add("never"));
                            inner.abort();
                          }))
              .isInstanceOf(RolledBackException.class);
        });

    assertThat(events).containsExactly("third", "second", "first");
  }

  @ParameterizedTest
  @EnumSource(names = {"CLOSED", "FLAT"})
  void compensate_enclosingBlockIsRerun_leavesOneEffect(Nesting nesting) {
    Atomic.run(
        tx ->
            Atomic.with(TxOptions.defaults().nesting(nesting))
                .run(
                    block -> {
                      INDEPENDENT.run(
                          inner -> {
                            x.update(n -> n + 1);
                            inner.compensate(() -> x.update(n -> n - 1));
                          });
                      z.set(x.get() + y.get());
                      if (innerRuns.incrementAndGet() == 1) {
                        elsewhere(() -> y.set(10));
                      }
                    }));

    assertThat(values()).containsExactly(1, 10, 11);
  }

  @Test
  void compensate_notIndependent_namesTheMistake() {
    assertThatIllegalStateException()
        .isThrownBy(() -> Atomic.run(tx -> tx.compensate(() -> {})))
        .withMessageContaining("independent");
  }
}
