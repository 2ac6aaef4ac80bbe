package io.tandem.consistency.internal.input;

import io.tandem.consistency.InvalidHistoryException;
import java.io.IOException;
import java.io.Reader;

/** Characters with a line count, a look ahead and a limit on their number. */
final class Text extends Reader {
  static final int END = -1;

  /** What a byte becomes if it is not valid in the encoding. */
  static final int UNDECODABLE = 0xFFFD;

  private final Reader source;
  private final char[] buffer = new char[1 << 14];
  private int position;
  private int limit;
  private long total;
  private int line = 1;

  Text(Reader source) {
    this.source = source;
  }

  int line() {
    return line;
  }

  InvalidHistoryException error(String problem) {
    return new InvalidHistoryException(line, problem);
  }

  int peek() throws IOException {
    return position < limit || fill() ? buffer[position] : END;
  }

  /** Steps over the character that {@link #peek} returned, which is not a line break. */
  void advance() {
    position++;
  }

  int next() throws IOException {
    int c = peek();
    if (c != END) {
      position++;
      if (c == '\n' || (c == '\r' && peek() != '\n')) {
        line++;
      }
    }
    return c;
  }

  /** Skips white space, commas and {@code ;} comments, and returns the character after them. */
  int skipBlanks() throws IOException {
    while (true) {
      int c = peek();
      if (c == ' ' || c == ',') {
        position++;
      } else if (c == ';') {
        skipLine();
      } else if (isBlank(c)) {
        next();
      } else {
        return c;
      }
    }
  }

  void skipLine() throws IOException {
    for (int c = peek(); c != END && c != '\n' && c != '\r'; c = peek()) {
      position++;
    }
  }

  /** No-break spaces and stray byte-order marks come with pasted and concatenated text. */
  static boolean isBlank(int c) {
    if (c < 0x80) {
      return c == ' ' || (c >= '\t' && c <= '\r');
    }
    return Character.isSpaceChar(c) || c == 0xFEFF;
  }

  /** Returns up to {@code count} characters without consuming them. */
  String ahead(int count) throws IOException {
    boolean more = true;
    while (more && limit - position < count) {
      more = fill();
    }
    return new String(buffer, position, Math.min(count, limit - position));
  }

  /** Makes a piece of input fit in a one-line message. */
  static String quote(Object input) {
    String text = input.toString();
    String start = text.length() > 40 ? text.substring(0, 40) + "..." : text;
    return "'" + start.replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "?") + "'";
  }

  private boolean fill() throws IOException {
    System.arraycopy(buffer, position, buffer, 0, limit - position);
    limit -= position;
    position = 0;
    int count = source.read(buffer, limit, buffer.length - limit);
    if (count <= 0) {
      return false;
    }
    limit += count;
    total += count;
    if (total > Limits.SIZE) {
      throw Limits.exceeded(line, Limits.SIZE, "characters");
    }
    return true;
  }

  /** Hands the rest to a parser that counts its own lines. */
  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    if (peek() == END) {
      return END;
    }
    int count = Math.min(length, limit - position);
    System.arraycopy(buffer, position, target, offset, count);
    position += count;
    return count;
  }

  /** The source belongs to whoever opened it. */
  @Override
  public void close() {}
}
