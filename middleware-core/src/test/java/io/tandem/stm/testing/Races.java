package io.tandem.stm.testing;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;

/** Forces two transactions on a collection to overlap. */
public final class Races {
  public static final Atomic.Runner READ_ONLY = Atomic.with(TxOptions.defaults().readOnly());
  private static final Atomic.Runner ONCE = Atomic.with(TxOptions.defaults().attempts(1));

  private Races() {}

  /** Whether a transaction is rerun if another commits between its work and its own commit. */
  public static boolean conflicts(Runnable work, Runnable other) {
    TxRef<Integer> written = TxRef.of(0);
    AtomicInteger runs = new AtomicInteger();
    Atomic.run(
        tx -> {
          work.run();
          // One that only reads would take its place before the other, and never be rerun.
          written.set(1);
          if (runs.incrementAndGet() == 1) {
            elsewhere(other);
          }
        });
    return runs.get() > 1;
  }

  /** Runs code on another thread while some work is prepared, and then commits the work. */
  public static void whilePrepared(Runnable work, Runnable code) {
    voteAfter(work, code, true);
  }

  /** Runs code on another thread while some work is prepared, and then rolls the work back. */
  public static void whilePreparedInVain(Runnable work, Runnable code) {
    assertThatThrownBy(() -> voteAfter(work, code, false))
        .isInstanceOf(RolledBackException.class)
        .hasNoCause();
  }

  private static void voteAfter(Runnable work, Runnable code, boolean vote) {
    ONCE.run(
        tx -> {
          work.run();
          tx.onPrepare(
              () -> {
                elsewhere(code);
                return vote;
              });
        });
  }

  /** Runs a transaction that fails if it conflicts. */
  public static void once(Runnable work) {
    ONCE.run(tx -> work.run());
  }

  /** Passes so many negative keys through a small map that a hash map is swept several times. */
  public static void churn(Map<Integer, Integer> map) {
    for (int key = -2_000; key < 0; key++) {
      map.put(key, key);
      map.remove(key);
    }
  }
}
