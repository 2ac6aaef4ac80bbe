package io.tandem.articles.cli;

import java.io.PrintWriter;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The one way to the user's screen. Text from a file or a server cannot drive it. */
record Terminal(PrintWriter out, PrintWriter err) {
  /** Control characters, line separators, and the marks that reorder text. */
  private static final Pattern UNSAFE =
      Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}\\u202A-\\u202E\\u2066-\\u2069]");

  void print(String line) {
    out.println(escape(line));
  }

  void warn(String line) {
    err.println(escape(line));
  }

  /** The escapes are JSON's, so a line of JSON keeps its meaning. */
  private static String escape(String line) {
    return UNSAFE
        .matcher(line)
        .replaceAll(
            found -> Matcher.quoteReplacement("\\u%04x".formatted((int) found.group().charAt(0))));
  }
}
