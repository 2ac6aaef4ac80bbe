package io.tandem.stm.contention;

import static io.tandem.stm.testing.OtherThread.await;
import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.ExplicitTx;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

/** The Hermitage anomalies on two refs. A null stands for an absent row. */
class RefAnomalyTest {
  private final TxRef<Integer> x = TxRef.of(0);
  private final TxRef<Integer> y = TxRef.of(0);
  private final AtomicInteger runs = new AtomicInteger();

  private List<Integer> both() {
    return List.of(x.get(), y.get());
  }

  private void setBoth(int value) {
    x.set(value);
    y.set(value);
  }

  /** Commits another transaction at this point of the first attempt. */
  private void interleave(Runnable other) {
    if (runs.incrementAndGet() == 1) {
      elsewhere(() -> Atomic.run(tx -> other.run()));
    }
  }

  @Test
  void g0_interleavedWriters_leaveOnesPair() {
    Atomic.run(
        tx -> {
          x.set(1);
          interleave(() -> setBoth(2));
          y.set(1);
        });

    assertThat(both()).containsExactly(1, 1);
  }

  @Test
  void g1a_writeVetoedWhileHeld_isNeverSeen() {
    AtomicReference<OtherThread<List<Integer>>> reader = new AtomicReference<>();
    assertThatThrownBy(
            () ->
                Atomic.run(
                    tx -> {
                      setBoth(1);
                      tx.onPrepare(
                          () -> {
                            reader.set(
                                OtherThread.call(() -> Atomic.call(other -> both())).parked());
                            return false;
                          });
                    }))
        .hasMessageContaining("vetoed");

    assertThat(reader.get().join()).containsExactly(0, 0);
  }

  @Test
  void g1b_intermediateWrite_isNeverSeen() {
    Atomic.run(
        tx -> {
          x.set(1);
          interleave(() -> y.set(x.get()));
          x.set(2);
        });

    assertThat(both()).containsExactly(2, 0);
  }

  @Test
  void g1c_eachReadsWhatTheOtherWrites_onlyOneSeesIt() {
    List<Integer> seen = new CopyOnWriteArrayList<>();
    Atomic.run(
        tx -> {
          x.set(1);
          interleave(
              () -> {
                y.set(2);
                seen.add(x.get());
              });
          seen.add(y.get());
        });

    assertThat(seen).containsExactly(0, 2);
  }

  @Test
  void otv_sawOneWriteOfACommit_seesItsOtherToo() {
    Atomic.run(tx -> setBoth(1));
    List<List<Integer>> seen = new ArrayList<>();
    Atomic.run(
        tx -> {
          int first = x.get();
          interleave(() -> setBoth(2));
          seen.add(List.of(first, y.get()));
        });

    assertThat(seen).containsExactly(List.of(2, 2));
  }

  @Test
  void pmp_repeatedPredicate_givesOneAnswerInAnAttempt() {
    y.set(null);
    Atomic.run(
        tx -> {
          boolean absent = y.get() == null;
          interleave(() -> y.set(3));
          if (absent != (y.get() == null)) {
            x.set(-1);
          }
        });

    assertThat(List.of(runs.get(), x.get())).containsExactly(2, 0);
  }

  @Test
  void p4_twoIncrements_loseNeither() {
    Atomic.run(
        tx -> {
          int before = x.get();
          interleave(() -> x.update(n -> n + 1));
          x.set(before + 1);
        });

    assertThat(x.get()).isEqualTo(2);
  }

  @Test
  void gSingle_commitBetweenTwoReads_isSeenByNoAttempt() {
    List<Integer> totals = new ArrayList<>();
    Atomic.run(
        tx -> {
          int first = x.get();
          interleave(
              () -> {
                x.set(-5);
                y.set(5);
              });
          totals.add(first + y.get());
        });

    assertThat(totals).containsExactly(0);
  }

  @Test
  void g2Item_writeSkew_rerunsOne() {
    Atomic.run(
        tx -> {
          x.set(x.get() + y.get() == 0 ? 1 : 0);
          interleave(() -> y.set(x.get() + y.get() == 0 ? 1 : 0));
        });

    assertThat(both()).containsExactly(0, 1);
  }

  @Test
  void g2Item_otherHasPreparedButNotPublished_conflicts() {
    Atomic.run(
        tx -> {
          x.set(y.get() + 1);
          CountDownLatch read = new CountDownLatch(1);
          CountDownLatch prepared = new CountDownLatch(1);
          OtherThread<Object> other =
              OtherThread.run(
                  () -> {
                    try (ExplicitTx second = Atomic.begin()) {
                      y.set(x.get() + 1);
                      read.countDown();
                      await(prepared);
                      assertThatThrownBy(second::commit).isInstanceOf(ConflictException.class);
                    }
                  });
          await(read);
          tx.onPrepare(
              () -> {
                prepared.countDown();
                other.join();
                return true;
              });
        });

    assertThat(both()).containsExactly(1, 0);
  }

  @Test
  void g2_bothFindNothingAndInsert_rerunsOne() {
    x.set(null);
    y.set(null);
    Atomic.run(
        tx -> {
          if (x.get() == null && y.get() == null) {
            x.set(1);
          }
          interleave(() -> y.set(x.get() == null && y.get() == null ? 1 : 0));
        });

    assertThat(x.get()).isNull();
    assertThat(y.get()).isEqualTo(1);
  }
}
