package io.tandem.consistency.internal.engine;

import java.util.concurrent.CancellationException;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** Memory for real threads. */
public final class ThreadMemory implements Memory {
  @Override
  public <T> Cell<T> cell(T initial) {
    return new Monitor<>(initial);
  }

  private static final class Monitor<T> implements Cell<T> {
    private T value;

    Monitor(T initial) {
      value = initial;
    }

    @Override
    public synchronized <R> R step(
        Predicate<T> ready, UnaryOperator<T> change, Function<T, R> result) {
      try {
        while (!ready.test(value)) {
          wait();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new CancellationException("Interrupted while waiting for a lock");
      }
      T old = value;
      value = change.apply(old);
      notifyAll();
      return result.apply(old);
    }
  }
}
