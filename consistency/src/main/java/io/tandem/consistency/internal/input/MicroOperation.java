package io.tandem.consistency.internal.input;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.internal.history.ExecutionBuilder;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Operation.Write;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One element of a Jepsen transaction, such as {@code [:append :x 1]}. */
record MicroOperation(Function function, Object key, Object value, int line) {
  enum Function {
    READ,
    WRITE,
    APPEND
  }

  /** Parses an entry's {@code :value}. */
  static List<MicroOperation> parseAll(@Nullable Object value, int line) {
    if (value == null || Entries.NIL.equals(value)) {
      return List.of();
    }
    if (!(value instanceof List<?> elements)) {
      throw new InvalidHistoryException(
          line, ":value must be a vector of operations, not " + Text.quote(value));
    }
    List<MicroOperation> operations = new ArrayList<>(elements.size());
    for (Object element : elements) {
      operations.add(parse(element, line));
    }
    return operations;
  }

  private static MicroOperation parse(Object element, int line) {
    if (element instanceof List<?> parts
        && parts.size() == 3
        && parts.get(0) instanceof String name) {
      Function function =
          switch (name) {
            case "r" -> Function.READ;
            case "w" -> Function.WRITE;
            case "append" -> Function.APPEND;
            default -> null;
          };
      if (function != null) {
        return new MicroOperation(function, key(parts.get(1), line), parts.get(2), line);
      }
    }
    throw new InvalidHistoryException(
        line, "expected [:r k v], [:w k v] or [:append k v], not " + Text.quote(element));
  }

  private static Object key(Object key, int line) {
    if (key instanceof String name) {
      // Bytes that could not be decoded all look alike, and would merge different keys.
      if (name.chars().anyMatch(c -> c == Text.UNDECODABLE || Character.isISOControl(c))) {
        throw new InvalidHistoryException(
            line, "the key " + Text.quote(key) + " is not printable UTF-8; save the file as that");
      }
    } else if (!(key instanceof Long)) {
      throw new InvalidHistoryException(
          line, "a key must be an integer, keyword or string, not " + Text.quote(key));
    }
    return key;
  }

  /** Whether this can be the completed form of an invoked operation. */
  boolean answers(MicroOperation invoked) {
    return function == invoked.function
        && key.equals(invoked.key)
        && (function == Function.READ || value.equals(invoked.value));
  }

  boolean isReadOfNil() {
    return function == Function.READ && Entries.NIL.equals(value);
  }

  Operation toOperation(ExecutionBuilder builder, int start, int end) {
    if (function != Function.READ) {
      Item item =
          function == Function.WRITE ? builder.register(key, line) : builder.list(key, line);
      return new Write(item, integer(value), start, end);
    }
    if (isReadOfNil()) {
      return new Read(builder.item(key), Operation.NIL, null, start, end);
    }
    if (value instanceof List<?> list) {
      long[] elements = new long[list.size()];
      for (int i = 0; i < elements.length; i++) {
        elements[i] = integer(list.get(i));
      }
      return builder.listRead(builder.list(key, line), elements, start, end);
    }
    return new Read(builder.register(key, line), integer(value), null, start, end);
  }

  private long integer(Object form) {
    if (form instanceof Long number && number > Operation.UNSTATED) {
      return number;
    }
    throw new InvalidHistoryException(
        line, "a value must be an integer from -9.2e18 to 9.2e18, not " + Text.quote(form));
  }
}
