package io.tandem.stm.internal.bridge;

import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxOptions;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Deadlines as plain longs, of which the smaller is the sooner. */
public final class Deadline {
  public static final long NONE = Long.MAX_VALUE;

  private static final long ORIGIN = System.nanoTime();

  private Deadline() {}

  public static long of(TxOptions options) {
    Optional<Duration> timeout = options.timeout();
    return timeout.isEmpty() ? NONE : after(TimeUnit.NANOSECONDS.convert(timeout.get()));
  }

  public static long after(long nanos) {
    long deadline = System.nanoTime() - ORIGIN + nanos;
    return deadline < 0 ? NONE : deadline;
  }

  public static long nanosLeft(long deadline) {
    return deadline - (System.nanoTime() - ORIGIN);
  }

  public static boolean hasPassed(long deadline) {
    return deadline != NONE && nanosLeft(deadline) <= 0;
  }

  public static RolledBackException timedOut() {
    return new RolledBackException(
        "The transaction timed out and was rolled back", new TimeoutException());
  }
}
