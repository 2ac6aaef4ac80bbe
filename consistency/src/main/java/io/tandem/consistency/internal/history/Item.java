package io.tandem.consistency.internal.history;

/** A register or a list. Each name has one instance, so items compare by identity. */
public final class Item {
  private final int index;
  private final String name;
  private Shape shape = Shape.UNKNOWN;

  /** An item that was only ever read as nil has no shape, and either will do. */
  enum Shape {
    UNKNOWN,
    REGISTER,
    LIST
  }

  Item(int index, String name) {
    this.index = index;
    this.name = name;
  }

  public int index() {
    return index;
  }

  public boolean isList() {
    return shape == Shape.LIST;
  }

  /** Fixes the shape, and returns false if it already has the other. */
  boolean take(Shape wanted) {
    if (shape == Shape.UNKNOWN) {
      shape = wanted;
    }
    return shape == wanted;
  }

  @Override
  public String toString() {
    return name;
  }
}
