package io.tandem.sql.internal.text;

import java.util.Locale;

/**
 * A piece of SQL.
 *
 * @param text as written, but with no quotes and with doubled quotes undone
 * @param end the position just past it
 */
public record Token(Type type, String text, int end) {
  /** The kinds of token. Comments make none. */
  public enum Type {
    WORD,
    QUOTED_NAME,
    STRING,
    /** A string with escapes or a prefix, whose value is not worked out. */
    ESCAPED_STRING,
    NUMBER,
    PARAMETER,
    SYMBOL,
    /** Something that the database may split differently, such as an unclosed string. */
    DOUBTFUL
  }

  /** A word in upper case, or a symbol; otherwise empty. */
  public String keyword() {
    return switch (type) {
      case WORD -> text.toUpperCase(Locale.ROOT);
      case SYMBOL -> text;
      default -> "";
    };
  }

  public boolean is(String keyword) {
    return (type == Type.WORD || type == Type.SYMBOL) && text.equalsIgnoreCase(keyword);
  }

  public boolean isName() {
    return type == Type.WORD || type == Type.QUOTED_NAME;
  }
}
