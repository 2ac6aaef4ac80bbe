package io.tandem.articles.bibtex;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** Parses what follows one entry's opening bracket: a key, fields and the closing bracket. */
final class EntryParser {
  private static final int END = -1;

  private final String text;
  private final int limit;
  private final char closer;
  private final Macros macros;
  private final Map<String, String> undefinedMacros = new HashMap<>();
  private boolean backslashEscapes = true;
  private int position;

  EntryParser(String text, int from, int limit, char closer, Macros macros) {
    this.text = text;
    this.position = from;
    this.limit = limit;
    this.closer = closer;
    this.macros = macros;
  }

  EntryParser ignoringBackslashes() {
    backslashEscapes = false;
    return this;
  }

  int position() {
    return position;
  }

  Map<String, String> definitions() throws SyntaxException {
    return fields();
  }

  Entry entry(int line) throws SyntaxException {
    String key = key();
    Map<String, String> fields = fields();
    if (fieldFollows()) {
      throw new SyntaxException(
          "The entry closes before its last field: one " + closer + " too many.");
    }
    return new Entry(line, key, fields, Map.copyOf(undefinedMacros));
  }

  /** Exporters write keys with spaces in them, and sometimes none at all. */
  private String key() {
    if (fieldFollows()) {
      return "";
    }
    skipBlanks();
    int start = position;
    while (peek() != END && peek() != ',' && peek() != '\n' && peek() != '}') {
      position++;
    }
    return text.substring(start, position).strip();
  }

  private boolean fieldFollows() {
    int start = position;
    skipCommas();
    boolean follows = !word().isEmpty() && accept('=');
    if (follows) {
      skipBlanks();
      follows = peek() == '{' || peek() == '"';
    }
    position = start;
    return follows;
  }

  private Map<String, String> fields() throws SyntaxException {
    Map<String, StringBuilder> values = new HashMap<>();
    for (skipCommas(); !accept(closer); skipCommas()) {
      if (peek() == END) {
        throw new SyntaxException("The entry is never closed: a " + closer + " is missing.");
      }
      String name = fieldName();
      String value = value(name);
      StringBuilder earlier = values.get(name);
      if (earlier == null) {
        values.put(name, new StringBuilder(value));
      } else if (name.equals("keywords") || name.equals("keyword")) {
        earlier.append(';').append(value);
      } else if (name.equals("author") || name.equals("editor")) {
        earlier.append(" and ").append(value);
      }
    }
    Map<String, String> fields = new HashMap<>();
    values.forEach((name, value) -> fields.put(name, value.toString()));
    return fields;
  }

  private String fieldName() throws SyntaxException {
    String name = word();
    if (name.isEmpty()) {
      throw new SyntaxException("Expected a field name but found " + (char) peek() + ".");
    }
    // Scopus writes names such as "funding_text 1".
    if (!accept('=') && !(word().matches("[0-9]+") && accept('='))) {
      throw new SyntaxException("Expected = after " + name + ".");
    }
    return name.toLowerCase(Locale.ROOT);
  }

  private String value(String field) throws SyntaxException {
    StringBuilder value = new StringBuilder();
    do {
      if (accept('{')) {
        value.append(upTo('}', field));
      } else if (accept('"')) {
        value.append(upTo('"', field));
      } else {
        value.append(numberOrMacro(field));
      }
    } while (accept('#'));
    return value.toString();
  }

  private String numberOrMacro(String field) throws SyntaxException {
    String word = word();
    String expanded = macros.expand(word);
    if (expanded != null) {
      return expanded;
    }
    if (!word.chars().allMatch(Character::isDigit)) {
      undefinedMacros.put(field, word);
    }
    return word;
  }

  private String upTo(char delimiter, String field) throws SyntaxException {
    int start = position;
    for (int depth = 0; position < limit && depth >= 0; position++) {
      char c = text.charAt(position);
      if (c == delimiter && depth == 0) {
        return text.substring(start, position++);
      }
      if (c == '\\' && backslashEscapes) {
        position++;
      }
      depth += Braces.depthChange(c);
    }
    throw new SyntaxException("The " + field + " field has unbalanced braces or quotes.");
  }

  private String word() {
    skipBlanks();
    int start = position;
    while (peek() != END && !isBlank(peek()) && "{}(),=#%\"".indexOf(peek()) < 0) {
      position++;
    }
    return text.substring(start, position);
  }

  private void skipCommas() {
    for (skipBlanks(); peek() == ','; skipBlanks()) {
      position++;
    }
  }

  private boolean accept(char expected) {
    skipBlanks();
    if (peek() != expected) {
      return false;
    }
    position++;
    return true;
  }

  private void skipBlanks() {
    boolean inComment = false;
    for (int c = peek(); c != END && (inComment || c == '%' || isBlank(c)); c = peek()) {
      inComment = c == '%' || (inComment && c != '\n');
      position++;
    }
  }

  private int peek() {
    return position < limit ? text.charAt(position) : END;
  }

  /** Text pasted from a web page is indented with no-break spaces. */
  private static boolean isBlank(int c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c);
  }

  static final class SyntaxException extends Exception {
    private static final long serialVersionUID = 1;
    private final String reason;

    SyntaxException(String reason) {
      super(reason, null, false, false);
      this.reason = reason;
    }

    String reason() {
      return reason;
    }
  }
}
