package io.tandem.sql.internal.cache;

import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Dependencies.Result;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A call of a loader that is under way on this thread. */
public final class Loading {
  private static final ThreadLocal<@Nullable Loading> INNERMOST = new ThreadLocal<>();

  private final @Nullable Loading outer = INNERMOST.get();
  private final Object cache;
  private final @Nullable Object key;
  private final Set<Shadow> keyShadows;

  /**
   * Describes a load that has yet to run.
   *
   * @param key null for a bulk load
   * @param keyShadows what invalidating its keys writes
   */
  Loading(Object cache, @Nullable Object key, Set<Shadow> keyShadows) {
    this.cache = cache;
    this.key = key;
    this.keyShadows = keyShadows;
  }

  public static boolean isUnderWay() {
    return INNERMOST.get() != null;
  }

  /** When a key that is being loaded was last invalidated, or 0. */
  public static long lastInvalidation() {
    long last = 0;
    for (Loading each = INNERMOST.get(); each != null; each = each.outer) {
      for (Shadow shadow : each.keyShadows) {
        last = Math.max(last, shadow.stamp());
      }
    }
    return last;
  }

  <T extends @Nullable Object> Result<T> run(Attempt attempt, Callable<T> loader) {
    checkNoCycle();
    INNERMOST.set(this);
    try {
      return attempt.record(
          () -> {
            attempt.accept(keyShadows, Long.MAX_VALUE, keyShadows);
            return loader.call();
          });
    } catch (Exception e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      // If the attempt is doomed, that is what the loader ran into, however it was wrapped.
      attempt.checkAlive();
      throw e instanceof RuntimeException unchecked
          ? unchecked
          : new CompletionException("The loader of " + cache + " failed", e);
    } finally {
      INNERMOST.set(outer);
    }
  }

  /** Makes this the load under way for code that records its dependencies by itself. */
  <T extends @Nullable Object> T during(Supplier<T> code) {
    INNERMOST.set(this);
    try {
      return code.get();
    } finally {
      INNERMOST.set(outer);
    }
  }

  private void checkNoCycle() {
    for (Loading each = outer; key != null && each != null; each = each.outer) {
      if (each.cache == cache && key.equals(each.key)) {
        throw new IllegalStateException(
            "The loader of " + cache + " needs its own result: it asked for the key it is loading");
      }
    }
  }
}
