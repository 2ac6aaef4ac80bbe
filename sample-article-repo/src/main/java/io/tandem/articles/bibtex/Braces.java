package io.tandem.articles.bibtex;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Braces protect text: {@code {Barnes and Noble}} is one author. */
final class Braces {
  private Braces() {}

  static int depthChange(char c) {
    return c == '{' ? 1 : c == '}' ? -1 : 0;
  }

  /** Splits at each separator that is neither inside braces nor after a backslash. */
  static List<String> split(String text, Pattern separator) {
    List<String> parts = new ArrayList<>();
    Matcher found = separator.matcher(text);
    int start = 0;
    int scanned = 0;
    int depth = 0;
    while (found.find()) {
      while (scanned < found.start()) {
        char c = text.charAt(scanned);
        depth = Math.max(0, depth + depthChange(c));
        scanned += c == '\\' ? 2 : 1;
      }
      if (depth == 0 && scanned == found.start()) {
        parts.add(text.substring(start, found.start()));
        start = found.end();
      }
    }
    parts.add(text.substring(start));
    return parts;
  }
}
