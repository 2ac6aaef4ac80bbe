package io.tandem.consistency.internal.engine;

import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A value and its lock in one cell: whoever takes the value holds the lock until it is put back.
 */
final class Guarded<T> {
  private final Memory.Cell<Optional<T>> cell;

  Guarded(Memory memory, T initial) {
    cell = memory.cell(Optional.of(initial));
  }

  T lock() {
    return cell.step(Optional::isPresent, held -> Optional.empty(), Optional::orElseThrow);
  }

  void unlock(T value) {
    cell.set(Optional.of(value));
  }

  /** Locks, changes and unlocks in one step, and returns something of the old value. */
  <R> R change(UnaryOperator<T> change, Function<T, R> result) {
    return cell.step(
        Optional::isPresent, old -> old.map(change), old -> result.apply(old.orElseThrow()));
  }
}
