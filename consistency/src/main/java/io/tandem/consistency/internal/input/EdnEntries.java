package io.tandem.consistency.internal.input;

import io.tandem.consistency.InvalidHistoryException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads EDN maps, one after another or inside one vector or list. It streams, because a history can
 * be many times larger than what is kept of it. A keyword becomes its name, a string keeps its
 * quotes, a set becomes a list, and tags are dropped.
 */
final class EdnEntries implements Entries {
  /** What {@code #_} leaves of the form after it. */
  private static final Object DISCARDED = new Object();

  private static final Pattern INTEGER = Pattern.compile("[+-]?[0-9]{1,19}N?");

  private final Text text;
  private final int closer;
  private final String[] recentWords = new String[256];
  private char[] word = new char[64];
  private int length;
  private int line;
  private int values;

  EdnEntries(Text text) throws IOException {
    this.text = text;
    int first = text.peek();
    closer = first == '[' ? ']' : first == '(' ? ')' : Text.END;
    if (closer != Text.END) {
      text.advance();
    }
  }

  @Override
  public int line() {
    return line;
  }

  @Override
  public @Nullable Map<?, ?> next() throws IOException {
    while (text.skipBlanks() != closer) {
      line = text.line();
      values = 0;
      if (text.peek() == Text.END) {
        throw text.error("the history ends without its closing " + (char) closer);
      }
      Object form = form(1);
      if (form instanceof Map<?, ?> entry) {
        return entry;
      }
      if (form != DISCARDED) {
        throw new InvalidHistoryException(
            line, "expected a map such as {:type :ok, ...}, not " + Text.quote(form));
      }
    }
    text.next();
    if (text.skipBlanks() != Text.END) {
      throw text.error("there is more after the history's closing " + (char) closer);
    }
    return null;
  }

  private Object form(int depth) throws IOException {
    if (depth > Limits.DEPTH) {
      throw Limits.exceeded(text.line(), Limits.DEPTH, "levels of nesting");
    }
    if (++values > Limits.VALUES) {
      throw Limits.exceeded(line, Limits.VALUES, "values in one entry");
    }
    int c = text.skipBlanks();
    return switch (c) {
      case '[' -> elements(']', depth);
      case '(' -> elements(')', depth);
      case '{' -> map(depth);
      case '"' -> string();
      case '#' -> dispatch(depth);
      case ':' -> keyword();
      case '\\' -> character();
      case ']', ')', '}' ->
          throw new InvalidHistoryException(
              line,
              "unexpected " + (char) c + (text.line() == line ? "" : " on line " + text.line()));
      case Text.END -> throw new InvalidHistoryException(line, "the entry is never closed");
      default -> atom();
    };
  }

  private List<Object> elements(char end, int depth) throws IOException {
    text.advance();
    List<Object> elements = new ArrayList<>();
    while (text.skipBlanks() != end) {
      Object element = form(depth + 1);
      if (element != DISCARDED) {
        elements.add(element);
      }
    }
    text.advance();
    return elements;
  }

  private Map<Object, Object> map(int depth) throws IOException {
    List<Object> elements = elements('}', depth);
    if (elements.size() % 2 != 0) {
      throw new InvalidHistoryException(line, "a map has a key without a value");
    }
    Map<Object, Object> map = new HashMap<>();
    for (int i = 0; i < elements.size(); i += 2) {
      // Only the entry's own keys matter, and deeper ones lose distinctions here.
      if (map.put(elements.get(i), elements.get(i + 1)) != null && depth == 1) {
        throw new InvalidHistoryException(
            line, "the key " + Text.quote(elements.get(i)) + " appears twice");
      }
    }
    return map;
  }

  private Object dispatch(int depth) throws IOException {
    text.advance();
    switch (text.peek()) {
      case '{' -> {
        return elements('}', depth);
      }
      case '"' -> {
        return string();
      }
      case '#' -> {
        return atom();
      }
      case '_' -> {
        text.advance();
        keptForm(depth + 1);
        return DISCARDED;
      }
      default -> {
        readWord();
        return text.skipBlanks() == '{' ? map(depth) : keptForm(depth + 1);
      }
    }
  }

  private Object keptForm(int depth) throws IOException {
    Object form = form(depth);
    while (form == DISCARDED) {
      form = form(depth);
    }
    return form;
  }

  private String string() throws IOException {
    length = 0;
    keep(text.next());
    for (boolean escaped = false; ; ) {
      int c = text.next();
      if (c == Text.END) {
        throw new InvalidHistoryException(line, "a string is never closed");
      }
      keep(c);
      if (c == '"' && !escaped) {
        return new String(word, 0, length);
      }
      escaped = c == '\\' && !escaped;
    }
  }

  private Atom character() throws IOException {
    text.advance();
    int first = text.next();
    readWord();
    return new Atom("\\" + (char) first + wordAsString());
  }

  private String keyword() throws IOException {
    text.advance();
    readWord();
    if (length == 0) {
      throw text.error("a colon must start a keyword such as :ok");
    }
    return wordAsString();
  }

  private Object atom() throws IOException {
    readWord();
    long number = 0;
    int digits = 0;
    for (; digits < length && word[digits] >= '0' && word[digits] <= '9'; digits++) {
      number = number * 10 + (word[digits] - '0');
    }
    if (digits == length && length <= 18) {
      return number;
    }
    String atom = wordAsString();
    if (atom.equals("nil")) {
      return NIL;
    }
    try {
      return INTEGER.matcher(atom).matches() ? Long.valueOf(atom.replace("N", "")) : new Atom(atom);
    } catch (NumberFormatException tooLarge) {
      return new Atom(atom);
    }
  }

  private void readWord() throws IOException {
    length = 0;
    for (int c = text.peek(); !endsWord(c); c = text.peek()) {
      keep(c);
      text.advance();
    }
  }

  private static boolean endsWord(int c) {
    return switch (c) {
      case ' ', ',', ';', '"', '[', ']', '(', ')', '{', '}', Text.END -> true;
      default -> Text.isBlank(c);
    };
  }

  private void keep(int c) {
    if (length == word.length) {
      if (length >= Limits.TOKEN) {
        throw Limits.exceeded(line, Limits.TOKEN, "characters in one value");
      }
      word = Arrays.copyOf(word, length * 2);
    }
    word[length++] = (char) c;
  }

  /** The same dozen keywords make up much of a history, so their strings are reused. */
  private String wordAsString() {
    int hash = 0;
    for (int i = 0; i < length; i++) {
      hash = 31 * hash + word[i];
    }
    int slot = hash & (recentWords.length - 1);
    String recent = recentWords[slot];
    boolean same = recent != null && recent.length() == length;
    for (int i = 0; same && i < length; i++) {
      same = recent.charAt(i) == word[i];
    }
    if (!same) {
      recentWords[slot] = new String(word, 0, length);
    }
    return recentWords[slot];
  }
}
