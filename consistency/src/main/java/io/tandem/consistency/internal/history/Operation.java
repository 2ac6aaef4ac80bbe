package io.tandem.consistency.internal.history;

import org.jspecify.annotations.Nullable;

/** An access to one item. Times are positions in the history. */
public sealed interface Operation {
  /** The value of a Jepsen register that nobody has written. */
  long NIL = Long.MIN_VALUE;

  /** The values from here to just above {@link #NIL} stand for writes that stated none. */
  long UNSTATED = NIL + Integer.MAX_VALUE;

  Item item();

  long value();

  /** When it was invoked. */
  int start();

  /** When it returned, or {@link Transaction#NEVER}. */
  int end();

  /** Sets a register, or appends to a list. */
  record Write(Item item, long value, int start, int end) implements Operation {
    @Override
    public String toString() {
      return (item.isList() ? "append(" : "w(") + item + shown(value) + ")";
    }
  }

  /**
   * A read whose result is known.
   *
   * @param value the register's value, or the list's last element; {@link #NIL} for an empty list
   * @param list the list, unless it was empty
   */
  record Read(Item item, long value, @Nullable ListValue list, int start, int end)
      implements Operation {
    @Override
    public String toString() {
      String result = !item.isList() ? shown(value) : list == null ? ",[]" : "," + list;
      return "r(" + item + result + ")";
    }
  }

  private static String shown(long value) {
    return value == NIL ? ",nil" : value <= UNSTATED ? "" : "," + value;
  }
}
