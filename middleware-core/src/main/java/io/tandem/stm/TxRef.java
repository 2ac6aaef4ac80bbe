package io.tandem.stm;

import io.tandem.stm.internal.engine.Cell;
import io.tandem.stm.internal.engine.ItemNames;
import io.tandem.stm.internal.engine.LabelledCell;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A transactional variable. Its value must be immutable, and may be null. Outside a transaction,
 * each call is a transaction of its own.
 *
 * @param <T> the type of the value
 */
public sealed interface TxRef<T extends @Nullable Object> permits Cell {
  /** Creates a ref. The initial value is not part of any transaction. */
  static <T extends @Nullable Object> TxRef<T> of(T value) {
    return new Cell<>(value);
  }

  /** Like {@link #of}, with a name by which conflicts are reported. */
  static <T extends @Nullable Object> TxRef<T> named(String name, T value) {
    return new LabelledCell<>(ItemNames.named("TxRef", name), value);
  }

  /** Returns the value as this transaction sees it. */
  T get();

  /**
   * Replaces the value. Others see the new one when the transaction commits.
   *
   * @throws IllegalStateException if the transaction is read-only
   */
  void set(T value);

  /**
   * Replaces the value with a function of it, and returns the new value. The function may run more
   * than once.
   *
   * @throws IllegalStateException if the transaction is read-only
   */
  T update(UnaryOperator<T> function);
}
