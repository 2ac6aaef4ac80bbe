package io.tandem.stm.internal.engine;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.testing.FakeStore;
import io.tandem.stm.testing.OtherThread;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReservationTest {
  private final Cell<Integer> x = new Cell<>(0);
  private final Cell<Integer> y = new Cell<>(0);

  /** A reservation that nobody runs out of patience with. */
  private static Reservation reserve(Cell<?> cell) {
    Reservation reservation = new Reservation(Reservation.nextRank(), Long.MAX_VALUE);
    reservation.cover(cell);
    return reservation;
  }

  @Test
  void commit_ofAReservedRef_waitsAndHoldsNothingMeanwhile() {
    Reservation reservation = reserve(x);
    OtherThread<Object> writer =
        OtherThread.run(
                () ->
                    Atomic.run(
                        tx -> {
                          y.set(1);
                          x.set(1);
                        }))
            .parked();
    assertThat(List.of(x.get(), y.update(n -> n + 5))).containsExactly(0, 5);
    reservation.close();
    writer.join();

    assertThat(List.of(x.get(), y.get())).containsExactly(1, 1);
  }

  @Test
  void commit_ownerWaitsForTheCommitter_overridesItAndTheOwnerConflicts() {
    try (ExplicitTx tx = Atomic.begin()) {
      MemoryAttempt.current().reserve();
      y.set(x.get() + 1);
      elsewhere(() -> x.set(5));
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }

    assertThat(x.watcher).isNull();
    assertThat(y.watcher).isNull();
  }

  @Test
  void commit_starvingForLonger_cancelsTheYoungerReservation() {
    Reservation younger =
        Atomic.call(
            tx -> {
              MemoryAttempt.current().reserve();
              x.set(1);
              return reserve(x);
            });

    assertThat(younger.isIntact()).isFalse();
  }

  @Test
  void reserve_earlierReadIsAlreadyStale_conflicts() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.get();
      elsewhere(() -> x.set(5));
      assertThatThrownBy(MemoryAttempt.current()::reserve).isInstanceOf(ConflictException.class);
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }
  }

  @Test
  void commit_holdingStoreLocks_dropsThemBeforeALongWait() {
    Reservation reservation = reserve(x);
    FakeStore store = new FakeStore();
    Atomic.run(
        tx -> {
          store.join();
          tx.beforeAbort(reservation::close);
          x.set(1);
        });

    assertThat(store.calls).containsExactly("rollback", "commit");
  }
}
