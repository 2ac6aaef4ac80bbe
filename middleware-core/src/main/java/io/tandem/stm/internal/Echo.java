package io.tandem.stm.internal;

import io.tandem.stm.Atomic;
import io.tandem.stm.Tx;
import java.util.Collection;
import java.util.Objects;

/**
 * Repeats in memory a commit that an {@link Upstream} has made already. It can neither fail nor
 * wait, so it gives way to no reservation.
 */
public final class Echo {
  private Echo() {}

  /** Keeps readers off the shadows until {@link #release}. */
  public static void hold(Collection<Shadow> shadows) {
    for (Shadow shadow : shadows) {
      shadow.tryHold();
      Commit.overrideReservations(shadow);
    }
    Shadow.advanceEpoch();
  }

  public static void release(Collection<Shadow> shadows) {
    shadows.forEach(Shadow::release);
  }

  /** Stamps the shadows as one commit. Only for a commit that the store's readers can see. */
  public static void stamp(Collection<Shadow> shadows) {
    hold(shadows);
    long time = Clock.tick();
    shadows.forEach(shadow -> shadow.publish(null, time));
  }

  /** Runs a transaction that outranks every starving one, since they may be waiting for it. */
  public static void run(Tx.Handler work) throws Exception {
    Atomic.run(
        tx -> {
          Attempt attempt = Objects.requireNonNull(Attempt.current());
          attempt.history().outrankAll();
          attempt.reserve();
          work.run();
        });
  }
}
