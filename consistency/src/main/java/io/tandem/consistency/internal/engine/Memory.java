package io.tandem.consistency.internal.engine;

import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * Where an engine keeps all that its processes share. Each access to a cell is one atomic step, so
 * the same engine runs on real threads and under an explorer that chooses who steps next.
 */
public interface Memory {
  /** Makes a cell for immutable values. An engine makes all its cells before it starts. */
  <T> Cell<T> cell(T initial);

  /** One shared variable. */
  interface Cell<T> {
    /** Waits until the value is ready, changes it, and returns something of the old value. */
    <R> R step(Predicate<T> ready, UnaryOperator<T> change, Function<T, R> result);

    default T get() {
      return step(any -> true, same -> same, old -> old);
    }

    default void set(T value) {
      update(old -> value);
    }

    default void update(UnaryOperator<T> change) {
      await(any -> true, change);
    }

    default void await(Predicate<T> ready, UnaryOperator<T> change) {
      step(ready, change, old -> true);
    }
  }
}
