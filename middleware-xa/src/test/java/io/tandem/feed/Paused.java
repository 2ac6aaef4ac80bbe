package io.tandem.feed;

import io.tandem.rig.Rig;
import io.tandem.stm.Atomic;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;

/** A transaction that has stopped after memory's vote, and before the database's commit. */
final class Paused {
  final CountDownLatch release = new CountDownLatch(1);

  private final Future<Boolean> result;

  Paused(Callable<?> work) throws Exception {
    CountDownLatch prepared = new CountDownLatch(1);
    result =
        Rig.start(
            () ->
                Atomic.call(
                    tx -> {
                      tx.onPrepare(
                          () -> {
                            prepared.countDown();
                            Rig.await(release);
                            return true;
                          });
                      work.call();
                      return true;
                    }));
    Rig.await(prepared);
  }

  void finish() throws Exception {
    release.countDown();
    Rig.join(result);
  }
}
