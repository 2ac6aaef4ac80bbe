package io.tandem.stm.internal.bridge;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.entry.Stm;
import io.tandem.stm.testing.FakeStore;
import io.tandem.stm.testing.OtherThread;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;

class DependenciesTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final Set<Shadow> shadows = Set.of(Stm.newShadow());

  private static Dependencies recordHere(Callable<?> computation) throws Exception {
    return Stm.current().record(computation).dependencies();
  }

  private static Dependencies record(Callable<?> computation) throws Exception {
    return Atomic.call(tx -> recordHere(computation));
  }

  private static boolean adopt(Dependencies dependencies) {
    return dependencies.adoptInto(Stm.current());
  }

  private Shadow query() {
    return Stm.current().accept(shadows, Clock.now(), Set.of());
  }

  @Test
  void areQuiet_untilSomethingThatTheComputationReadChanges() throws Exception {
    Dependencies onX =
        Atomic.call(
            tx -> {
              y.get();
              return recordHere(x::get);
            });
    y.set(1);
    assertThat(onX.areQuiet()).isTrue();
    x.set(1);

    assertThat(onX.areQuiet()).isFalse();
    Atomic.run(tx -> assertThat(adopt(onX)).isFalse());
    assertThat(onX.isAsRecentAs(record(x::get))).isFalse();
  }

  @Test
  void areQuiet_committerInFlight_isFalse() throws Exception {
    Dependencies onQuery = record(this::query);
    FakeStore store = new FakeStore();
    store.whilePrepared = () -> assertThat(onQuery.areQuiet()).isFalse();

    Atomic.run(tx -> store.join().write(shadows));
  }

  @Test
  void followEpoch_onlyWithoutRefs() throws Exception {
    assertThat(record(this::query).followEpoch()).isTrue();
    assertThat(record(x::get).followEpoch()).isFalse();
  }

  @Test
  void record_sawOwnWriteOrWasTainted_isNotShareable() throws Exception {
    Atomic.run(
        tx -> {
          x.set(1);
          Stm.current().write(shadows);
          assertThat(recordHere(x::get)).isNull();
          assertThat(recordHere(this::query)).isNull();
          assertThat(recordHere(() -> recordHere(x::get))).isNull();
          assertThat(recordHere(Executors.callable(Stm.current()::taint))).isNull();
          assertThat(recordHere(y::get)).isNotNull();
        });
  }

  @Test
  void record_computationWrites_isRefused() {
    assertThatIllegalStateException().isThrownBy(() -> record(() -> x.update(n -> 1)));
  }

  @Test
  void record_computationSwallowsAConflict_throwsIt() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.get();
      elsewhere(() -> x.set(1));
      assertThatThrownBy(() -> recordHere(() -> catchThrowable(x::get)))
          .isInstanceOf(ConflictException.class);
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }

  @Test
  void adoptInto_countsAsARead() throws Exception {
    Dependencies onX = record(x::get);
    try (ExplicitTx tx = Atomic.begin()) {
      assertThat(adopt(onX)).isTrue();
      y.set(1);
      elsewhere(() -> x.set(1));
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }

  @Test
  void adoptInto_attemptWroteOne_isRefused() throws Exception {
    Dependencies onX = record(x::get);
    Atomic.run(
        tx -> {
          x.set(1);
          assertThat(adopt(onX)).isFalse();
        });
  }

  @Test
  void adoptInto_newerThanARefAlreadyRead_conflicts() {
    try (ExplicitTx tx = Atomic.begin()) {
      y.get();
      Dependencies onX =
          OtherThread.call(
                  () -> {
                    Atomic.run(other -> x.set(y.update(n -> 1)));
                    return record(x::get);
                  })
              .join();
      assertThatThrownBy(() -> adopt(onX)).isInstanceOf(ConflictException.class);
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }
}
