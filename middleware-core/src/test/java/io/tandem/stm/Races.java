package io.tandem.stm;

import static io.tandem.stm.OtherThread.await;
import static io.tandem.stm.OtherThread.elsewhere;

import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;

/** Forces two transactions on a collection to overlap. */
final class Races {
  static final Atomic.Runner READ_ONLY = Atomic.with(TxOptions.defaults().readOnly());

  private Races() {}

  /** Whether a transaction is rerun if another commits between its work and its own commit. */
  static boolean conflicts(Runnable work, Runnable other) {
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

  /** Runs code while another thread has prepared its work, and lets that commit afterwards. */
  static void whilePrepared(Runnable work, Runnable code) {
    CountDownLatch prepared = new CountDownLatch(1);
    CountDownLatch resume = new CountDownLatch(1);
    OtherThread<?> committer =
        OtherThread.run(
            () ->
                once(
                    () -> {
                      work.run();
                      Atomic.current()
                          .orElseThrow()
                          .onPrepare(
                              () -> {
                                prepared.countDown();
                                resume.await();
                                return true;
                              });
                    }));
    await(prepared);
    try {
      elsewhere(code);
    } finally {
      resume.countDown();
    }
    committer.join();
  }

  /** Runs a transaction that fails if it conflicts. */
  static void once(Runnable work) {
    Atomic.with(TxOptions.defaults().attempts(1)).run(tx -> work.run());
  }

  /** Passes so many negative keys through a small map that a hash map is swept several times. */
  static void churn(Map<Integer, Integer> map) {
    for (int key = -2_000; key < 0; key++) {
      map.put(key, key);
      map.remove(key);
    }
  }
}
