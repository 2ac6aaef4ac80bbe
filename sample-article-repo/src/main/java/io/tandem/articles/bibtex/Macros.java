package io.tandem.articles.bibtex;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A file's {@code @string} definitions so far. */
final class Macros {
  private final Map<String, String> values = new HashMap<>();

  /** Forty macros that each double the last would otherwise fill the heap. */
  private long charactersLeft;

  Macros(int fileLength) {
    charactersLeft = 10_000_000 + 2L * fileLength;
  }

  void define(String name, String value) {
    values.put(name.toLowerCase(Locale.ROOT), value);
  }

  @Nullable String expand(String name) throws EntryParser.SyntaxException {
    String value = values.get(name.toLowerCase(Locale.ROOT));
    if (value != null) {
      if (value.length() > charactersLeft) {
        throw new EntryParser.SyntaxException("The macro " + name + " expands to too much text.");
      }
      charactersLeft -= value.length();
    }
    return value;
  }
}
