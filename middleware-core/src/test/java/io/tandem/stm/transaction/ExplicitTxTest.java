package io.tandem.stm.transaction;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.Tx;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.bridge.Bound;
import io.tandem.stm.internal.entry.Stm;
import io.tandem.stm.testing.OtherThread;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ExplicitTxTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  @AfterEach
  void leavesNoTransaction() {
    assertThat(Atomic.current()).isEmpty();
  }

  private int committedX() {
    return OtherThread.call(x::get).join();
  }

  /** Conflicts in the first run only. */
  private void conflictOnce() {
    y.get();
    if (runs.incrementAndGet() == 1) {
      elsewhere(() -> y.set(1));
      y.get();
    }
  }

  @Test
  void close_withNoCommit_rollsBack() {
    ExplicitTx tx = Atomic.begin();
    x.set(1);
    tx.close();
    tx.rollback();

    assertThat(x.get()).isZero();
    assertThatIllegalStateException().isThrownBy(tx::commit);
  }

  @Test
  void rollback_afterCommit_isRefused() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.set(1);
      tx.commit();
      assertThatIllegalStateException().isThrownBy(tx::rollback);
    }

    assertThat(x.get()).isEqualTo(1);
  }

  @Test
  void commit_staleRead_throwsConflict() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.set(y.get() + 1);
      elsewhere(() -> y.set(1));
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }

    assertThat(x.get()).isZero();
  }

  @Test
  void commit_onAnotherThread_isRefusedAndChangesNothing() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.set(1);
      assertThatIllegalStateException()
          .isThrownBy(() -> elsewhere(tx::commit))
          .withMessageContaining("another thread");
      tx.commit();
    }

    assertThat(x.get()).isEqualTo(1);
  }

  @Test
  void run_joiningAnExplicitTransaction_isNotRerunAndDoomsIt() {
    try (ExplicitTx tx = Atomic.begin()) {
      x.set(1);
      assertThatThrownBy(() -> Atomic.run(inner -> conflictOnce()))
          .isInstanceOf(ConflictException.class);
      assertThatThrownBy(tx::commit).isInstanceOf(ConflictException.class);
    }

    assertThat(List.of(runs.get(), x.get())).containsExactly(1, 0);
  }

  @Test
  void bounds_jdbcInsideBlock_commitWithTheBlock() {
    Atomic.run(
        tx -> {
          Bound jdbc = Stm.beginJdbc();
          x.set(1);
          jdbc.commit();
          assertThat(committedX()).isZero();
        });

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void bounds_blockInsideJdbc_commitWithJdbc() {
    Bound jdbc = Stm.beginJdbc();
    Atomic.run(tx -> x.set(1));
    assertThat(committedX()).isZero();
    jdbc.commit();

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void bounds_jdbcOutlivesBlock_commitWithJdbc() {
    AtomicReference<Tx> ofBlock = new AtomicReference<>();
    Bound jdbc =
        Atomic.call(
            tx -> {
              ofBlock.set(tx);
              x.set(1);
              return Stm.beginJdbc();
            });
    assertThat(committedX()).isZero();
    assertThatIllegalStateException().isThrownBy(ofBlock.get()::abort);
    jdbc.commit();

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void bounds_blockOutlivesJdbc_commitWithTheBlock() {
    Bound jdbc = Stm.beginJdbc();
    Atomic.run(
        tx -> {
          x.set(1);
          jdbc.commit();
          assertThat(committedX()).isZero();
        });

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void beginJdbc_twiceOutsideABlock_givesIndependentTransactions() {
    Bound first = Stm.beginJdbc();
    x.set(1);
    Bound second = Stm.beginJdbc();
    y.set(1);
    first.commit();
    second.rollback();

    assertThat(List.of(x.get(), y.get())).containsExactly(1, 0);
  }

  @Test
  void rollback_insideABlock_doomsTheWhole() {
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      x.set(1);
                      assertThatThrownBy(() -> Atomic.run(inner -> Atomic.begin().rollback()))
                          .isInstanceOf(RolledBackException.class);
                    }))
        .isInstanceOf(RolledBackException.class);
    assertThat(x.get()).isZero();
  }

  @Test
  void close_asAConflictUnwindsAClosedBlock_rerunsOnlyThatBlock() {
    AtomicInteger outerRuns = new AtomicInteger();
    Atomic.run(
        tx -> {
          outerRuns.incrementAndGet();
          Atomic.run(
              inner -> {
                try (ExplicitTx bound = Atomic.begin()) {
                  conflictOnce();
                  x.set(1);
                  bound.commit();
                }
              });
        });

    assertThat(List.of(outerRuns.get(), runs.get(), committedX())).containsExactly(1, 2, 1);
  }

  @Test
  void begin_leftOpenByAClosedBlockThatIsRerun_goesWithThatRun() {
    Atomic.run(
        tx ->
            Atomic.run(
                inner -> {
                  Bound jdbc = Stm.beginJdbc();
                  conflictOnce();
                  x.set(1);
                  jdbc.commit();
                }));

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void begin_leftOpenByAClosedBlockThatFails_goesWithThatBlock() {
    Atomic.run(
        tx -> {
          x.set(1);
          assertThatThrownBy(
                  () ->
                      Atomic.run(
                          inner -> {
                            Stm.beginJdbc();
                            inner.abort();
                          }))
              .isInstanceOf(RolledBackException.class);
        });

    assertThat(committedX()).isEqualTo(1);
  }

  @Test
  void commit_ofAnOuterBoundInAClosedBlockThatConflicts_rerunsTheWhole() {
    Atomic.run(
        tx -> {
          ExplicitTx outer = Atomic.begin();
          Atomic.run(
              inner -> {
                outer.commit();
                conflictOnce();
                x.set(1);
              });
        });

    assertThat(committedX()).isEqualTo(1);
  }
}
