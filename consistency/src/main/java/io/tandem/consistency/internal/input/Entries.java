package io.tandem.consistency.internal.input;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The maps of a Jepsen history, one at a time. Their values are {@link Long}, {@link String},
 * {@link List}, {@link Map} and {@link Atom}.
 */
interface Entries {
  Atom NIL = new Atom("nil");

  /** A value that the checker never looks into, such as a decimal or a boolean. */
  record Atom(String text) {
    @Override
    public String toString() {
      return text;
    }
  }

  /** Returns the next map, or null after the last. */
  @Nullable Map<?, ?> next() throws IOException;

  /** The line on which the last map started. */
  int line();
}
