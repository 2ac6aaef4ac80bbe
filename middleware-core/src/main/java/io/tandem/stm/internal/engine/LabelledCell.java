package io.tandem.stm.internal.engine;

import org.jspecify.annotations.Nullable;

/** A cell that knows what to call itself, or the collection that it belongs to. */
public class LabelledCell<T extends @Nullable Object> extends Cell<T> {
  private final String label;

  public LabelledCell(String label, T value) {
    super(value);
    this.label = label;
  }

  @Override
  public final String toString() {
    return label;
  }
}
