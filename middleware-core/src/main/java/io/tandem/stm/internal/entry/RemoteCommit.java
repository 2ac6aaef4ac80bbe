package io.tandem.stm.internal.entry;

import io.tandem.stm.Atomic;
import io.tandem.stm.Tx;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.bridge.Upstream;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.ShadowItem;
import java.util.Collection;
import java.util.Objects;

/**
 * Repeats in memory a commit that an {@link Upstream} has made already. It can neither fail nor
 * wait, so it gives way to no reservation.
 */
public final class RemoteCommit {
  private RemoteCommit() {}

  /** Keeps readers off the shadows until {@link #release}. */
  public static void hold(Collection<Shadow> shadows) {
    shadows.forEach(shadow -> ((ShadowItem) shadow).seize());
    Clock.advanceEpoch();
  }

  public static void release(Collection<Shadow> shadows) {
    shadows.forEach(shadow -> ((ShadowItem) shadow).release());
  }

  /** Stamps the shadows as one commit. Only for a commit that the store's readers can see. */
  public static void stamp(Collection<Shadow> shadows) {
    hold(shadows);
    long time = Clock.tick();
    shadows.forEach(shadow -> ((ShadowItem) shadow).publish(null, time));
  }

  /** Runs a transaction that outranks every starving one, since they may be waiting for it. */
  public static void run(Tx.Handler work) throws Exception {
    Atomic.run(
        tx -> {
          Objects.requireNonNull(MemoryAttempt.current()).reserveAheadOfAll();
          work.run();
        });
  }
}
