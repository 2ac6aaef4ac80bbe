package io.tandem.stm.transaction;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HandlerTest {
  private static final Logger LOGGER = Logger.getLogger("io.tandem");

  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final List<String> events = new ArrayList<>();
  private final List<Throwable> logged = new ArrayList<>();
  private final IOException failure = new IOException();
  private final AtomicInteger runs = new AtomicInteger();

  @BeforeEach
  void captureLog() {
    LOGGER.setFilter(
        entry -> {
          assertThat(entry.getLevel()).isEqualTo(Level.WARNING);
          logged.add(entry.getThrown());
          return false;
        });
  }

  @AfterEach
  void leavesNothingHeld() {
    LOGGER.setFilter(null);
    assertThat(Atomic.current()).isEmpty();
    elsewhere(() -> x.update(n -> n + 1));
  }

  private void fail() throws IOException {
    throw failure;
  }

  private void registerAll(Tx tx) {
    tx.afterAbort(() -> events.add("afterAbort"));
    tx.beforeAbort(() -> events.add("beforeAbort"));
    tx.afterCommit(() -> events.add("afterCommit"));
    tx.onCommit(() -> events.add("commit"));
    tx.onPrepare(() -> events.add("prepare"));
    tx.beforeCommit(() -> events.add("beforeCommit"));
  }

  @Test
  void commit_runsItsStagesInOrder() {
    Atomic.run(this::registerAll);

    assertThat(events).containsExactly("beforeCommit", "prepare", "commit", "afterCommit");
  }

  @Test
  void rerun_runsBeforeAbortOnlyAndDropsTheAttemptsHandlers() {
    Atomic.run(
        tx -> {
          registerAll(tx);
          x.set(y.get());
          if (runs.incrementAndGet() == 1) {
            elsewhere(() -> y.set(1));
          }
        });

    assertThat(events)
        .containsExactly(
            "beforeCommit", "beforeAbort", "beforeCommit", "prepare", "commit", "afterCommit");
  }

  @Test
  void afterAbort_attemptsRunOut_runsOnceOutsideTheTransaction() {
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(2))
                    .run(
                        tx -> {
                          tx.beforeAbort(() -> events.add("before"));
                          tx.afterAbort(() -> events.add("after " + x.get()));
                          x.set(y.get() + 1);
                          elsewhere(() -> y.set(1));
                        }))
        .isInstanceOf(ConflictException.class);

    assertThat(events).containsExactly("before", "before", "after 0");
  }

  @Test
  void priority_higherFirstThenInOrderOfRegistration() {
    Atomic.run(
        tx -> {
          tx.afterCommit(Integer.MIN_VALUE, () -> events.add("least"));
          tx.afterCommit(9, () -> events.add("9"));
          tx.afterCommit(() -> events.add("default a"));
          tx.afterCommit(10, () -> events.add("10"));
          tx.afterCommit(() -> events.add("default b"));
          tx.afterCommit(11, () -> events.add("11"));
        });

    assertThat(events).containsExactly("11", "default a", "10", "default b", "9", "least");
  }

  @Test
  void beforeCommit_readsWritesAndRegisters_allInTheTransaction() {
    Atomic.run(
        tx -> {
          tx.beforeCommit(
              () -> {
                y.set(x.get() + 1);
                tx.beforeCommit(() -> y.update(n -> n * 10));
                elsewhere(() -> assertThat(y.get()).isZero());
              });
          x.set(1);
        });

    assertThat(y.get()).isEqualTo(20);
  }

  @Test
  void beforeCommit_ofAnInnerBlockOrBound_mayStillUseItsTx() {
    try (ExplicitTx tx = Atomic.begin()) {
      tx.beforeCommit(() -> tx.afterCommit(() -> events.add("bound")));
      Atomic.run(inner -> inner.beforeCommit(() -> inner.afterCommit(() -> events.add("block"))));
      tx.commit();
    }

    assertThat(events).containsExactly("bound", "block");
  }

  @Test
  void beforeCommit_conflicts_rerunsTheTransaction() {
    Atomic.run(
        tx -> {
          y.get();
          if (runs.incrementAndGet() == 1) {
            elsewhere(() -> y.set(5));
          }
          tx.beforeCommit(() -> x.set(y.get()));
        });

    assertThat(List.of(runs.get(), x.get())).containsExactly(2, 5);
  }

  @Test
  void beforeCommit_throws_rollsBackWithThatCause() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      tx.beforeCommit(this::fail);
                      registerAll(tx);
                    }))
        .isInstanceOf(RolledBackException.class)
        .cause()
        .isSameAs(failure);

    assertThat(events).containsExactly("beforeAbort", "afterAbort");
    assertThat(x.get()).isZero();
  }

  @Test
  void onPrepare_vetoes_rollsBack() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      tx.onPrepare(() -> false);
                      registerAll(tx);
                    }))
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("vetoed");

    assertThat(events).containsExactly("beforeCommit", "beforeAbort", "afterAbort");
    assertThat(x.get()).isZero();
  }

  @Test
  void onPrepare_usesARef_rollsBackAndNamesTheMistake() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      tx.onPrepare(() -> x.get() == 1);
                    }))
        .isInstanceOf(RolledBackException.class)
        .cause()
        .hasMessageContaining("cannot use refs");

    assertThat(x.get()).isZero();
  }

  @Test
  void onCommit_runsWhileTheWritesAreHeld() {
    AtomicReference<OtherThread<Integer>> reader = new AtomicReference<>();
    Atomic.run(
        tx -> {
          x.set(1);
          tx.onCommit(() -> reader.set(OtherThread.call(x::get).parked()));
        });

    assertThat(logged).isEmpty();
    assertThat(reader.get().join()).isEqualTo(1);
  }

  @Test
  void onCommit_throwsOrWrites_theCommitStands() {
    Atomic.run(
        tx -> {
          x.set(1);
          tx.onCommit(this::fail);
          tx.onCommit(() -> y.set(1));
          tx.onCommit(() -> Atomic.run(inner -> y.set(1)));
          registerAll(tx);
        });

    assertThat(events).endsWith("commit", "afterCommit");
    assertThat(logged)
        .hasExactlyElementsOfTypes(
            IOException.class, IllegalStateException.class, IllegalStateException.class);
    assertThat(List.of(x.get(), y.get())).containsExactly(1, 0);
  }

  @Test
  void afterCommit_firstOfTwoThrows_theCommitStandsAndTheSecondRuns() {
    String result =
        Atomic.call(
            tx -> {
              x.set(1);
              tx.afterCommit(this::fail);
              tx.afterCommit(() -> y.set(x.get()));
              return "committed";
            });

    assertThat(result).isEqualTo("committed");
    assertThat(y.get()).isEqualTo(1);
    assertThat(logged).containsExactly(failure);
  }

  @Test
  void abortHandlers_throw_theRestRunAndTheCallerGetsTheBlocksException() {
    IllegalArgumentException original = new IllegalArgumentException();

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      tx.beforeAbort(this::fail);
                      tx.afterAbort(this::fail);
                      registerAll(tx);
                      throw original;
                    }))
        .isSameAs(original);

    assertThat(events).containsExactly("beforeAbort", "afterAbort");
    assertThat(logged).containsExactly(failure, failure);
  }

  @Test
  void handler_interrupted_leavesTheThreadInterrupted() {
    Atomic.run(
        tx ->
            tx.afterCommit(
                () -> {
                  throw new InterruptedException();
                }));

    assertThat(Thread.interrupted()).isTrue();
  }

  @Test
  void closedBlock_fails_runsItsAbortHandlersAtOnceAndDropsTheOthers() {
    Atomic.run(
        tx -> {
          tx.afterCommit(() -> events.add("outer"));
          tx.beforeAbort(() -> events.add("never"));
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          inner -> {
                            registerAll(inner);
                            fail();
                          }))
              .isSameAs(failure);
          events.add("caught");
        });

    assertThat(events).containsExactly("beforeAbort", "afterAbort", "caught", "outer");
  }

  @Test
  void afterAbort_ofAClosedBlockOverwritesItsParentsRead_failsInsteadOfRerunningForEver() {
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(3))
                    .run(
                        tx -> {
                          runs.incrementAndGet();
                          x.set(y.get() + 1);
                          assertThatThrownBy(
                                  () ->
                                      Atomic.run(
                                          inner -> {
                                            inner.afterAbort(() -> y.update(n -> n + 1));
                                            fail();
                                          }))
                              .isSameAs(failure);
                        }))
        .isInstanceOf(RolledBackException.class)
        .hasMessageContaining("handler of an inner block");

    assertThat(List.of(runs.get(), x.get(), y.get())).containsExactly(1, 0, 1);
  }
}
