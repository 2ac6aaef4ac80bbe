package io.tandem.stm.internal.bridge;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.entry.Stm;
import io.tandem.stm.testing.FakeStore;
import io.tandem.stm.testing.OtherThread;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ParticipantTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final FakeStore store = new FakeStore();
  private final AtomicInteger runs = new AtomicInteger();

  @Test
  void closedBlocks_tellTheParticipantWhatToKeepAndUndo() {
    Atomic.run(
        tx -> {
          store.join();
          Atomic.run(
              middle -> {
                assertThatThrownBy(() -> Atomic.run(Tx::abort))
                    .isInstanceOf(RolledBackException.class);
                x.get();
                if (runs.incrementAndGet() == 1) {
                  elsewhere(() -> x.set(1));
                }
              });
        });

    assertThat(store.calls).containsExactly("undo 2", "undo 1", "undo 2", "keep 1", "commit");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void undoBlock_throws_failsTheWholeTransaction(boolean asConflict) {
    RuntimeException stuck = new IllegalArgumentException();
    store.onUndo =
        () -> {
          throw asConflict
              ? ((MemoryAttempt) store.attempt).conflict("the store rolled all back", stuck)
              : stuck;
        };

    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().attempts(2))
                    .run(
                        tx -> {
                          store.join();
                          x.set(1);
                          assertThat(catchThrowable(() -> Atomic.run(Tx::abort))).isNotNull();
                        }))
        .isInstanceOf(asConflict ? ConflictException.class : RolledBackException.class)
        .hasCause(stuck);
    assertThat(store.calls).doesNotContain("commit").endsWith("rollback");
    assertThat(x.get()).isZero();
  }

  @Test
  void commit_storeRefuses_releasesMemoryUnchanged() {
    RolledBackException refusal = new RolledBackException("Refused", null);
    store.whilePrepared =
        () -> {
          throw refusal;
        };

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      store.join();
                      x.set(1);
                    }))
        .isSameAs(refusal);
    assertThat(store.calls).containsExactly("rollback");
    assertThat(OtherThread.call(x::get).join()).isZero();
  }

  @Test
  void retry_rollsTheParticipantBackBeforeItParks() {
    OtherThread<Object> waiter =
        OtherThread.run(
                () ->
                    Atomic.run(
                        tx -> {
                          store.join();
                          if (x.get() == 0) {
                            tx.retry();
                          }
                        }))
            .parked();
    assertThat(store.calls).containsExactly("rollback");
    x.set(1);
    waiter.join();

    assertThat(store.calls).containsExactly("rollback", "commit");
  }

  @Test
  void read_ofAHeldRefWhileHoldingStoreLocks_givesUp() {
    store.whilePrepared =
        () ->
            elsewhere(
                () ->
                    assertThatThrownBy(
                            () ->
                                Atomic.with(TxOptions.defaults().attempts(1))
                                    .run(
                                        tx -> {
                                          new FakeStore().join();
                                          x.get();
                                        }))
                        .isInstanceOf(ConflictException.class)
                        .hasMessageContaining("waited too long"));

    Atomic.run(
        tx -> {
          store.join();
          x.set(1);
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void holdInDoubt_failsThoseWhoNeedItsWritesUntilSettled(boolean committed) {
    Shadow shadow = Stm.newShadow();
    List<String> events = new CopyOnWriteArrayList<>();
    store.losesTheAnswer = true;

    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      store.join().write(Set.of(shadow));
                      x.set(1);
                      tx.afterCommit(() -> events.add("committed " + x.get()));
                      tx.afterAbort(() -> events.add("aborted " + x.get()));
                    }))
        .isInstanceOf(OutcomeUnknownException.class);

    List<Runnable> needs =
        List.of(
            x::get,
            () -> x.set(2),
            () -> Atomic.run(tx -> x.get()),
            () -> Atomic.with(TxOptions.defaults().readOnly()).run(tx -> x.get()),
            () -> Atomic.run(tx -> Stm.current().awaitQuiet(Set.of(shadow))));
    for (Runnable need : needs) {
      assertThatThrownBy(need::run)
          .isInstanceOf(RolledBackException.class)
          .hasCauseInstanceOf(OutcomeUnknownException.class);
    }
    assertThat(y.update(n -> n + 1)).isEqualTo(1);
    assertThat(events).isEmpty();

    elsewhere(() -> store.attempt.settle(committed));

    assertThat(events).containsExactly(committed ? "committed 1" : "aborted 0");
    assertThat(shadow.isQuietSince(Clock.now())).isTrue();
    assertThat(shadow.isQuietSince(0)).isEqualTo(!committed);
    assertThat(store.calls).isEmpty();
  }
}
