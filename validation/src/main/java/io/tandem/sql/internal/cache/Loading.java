package io.tandem.sql.internal.cache;

import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Dependencies;
import io.tandem.stm.internal.Dependencies.Result;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** Runs loaders, and knows whether this thread is in one. */
public final class Loading {
  private static final ThreadLocal<Boolean> UNDER_WAY = ThreadLocal.withInitial(() -> false);

  private Loading() {}

  public static boolean isUnderWay() {
    return UNDER_WAY.get();
  }

  static <T extends @Nullable Object> Result<T> run(
      Attempt attempt, String cache, Callable<T> loader) {
    boolean nested = isUnderWay();
    UNDER_WAY.set(true);
    try {
      return Dependencies.record(attempt, loader);
    } catch (Exception e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      // If the attempt is doomed, that is what the loader ran into, however it was wrapped.
      attempt.checkAlive();
      throw e instanceof RuntimeException unchecked
          ? unchecked
          : new CompletionException("The loader of cache '" + cache + "' failed", e);
    } finally {
      UNDER_WAY.set(nested);
    }
  }
}
