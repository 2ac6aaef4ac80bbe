package io.tandem.articles.bibtex;

import io.tandem.articles.article.Names;

/** Turns the LaTeX of titles and names into plain Unicode. Any text at all is accepted. */
final class Latex {
  private final String source;
  private final StringBuilder out = new StringBuilder();

  /** Combining marks that wait for their letter, the innermost last. */
  private final StringBuilder accents = new StringBuilder();

  private int position;
  private boolean inMath;

  private Latex(String source) {
    this.source = source;
  }

  static String toText(String source) {
    Latex latex = new Latex(source);
    while (latex.position < source.length()) {
      latex.step();
    }
    return Names.tidy(latex.out.toString());
  }

  private void step() {
    int c = source.codePointAt(position);
    position += Character.charCount(c);
    switch (c) {
      case '\\' -> command();
      case '{' -> {}
      case '}' -> endGroup();
      case '~' -> emit(" ");
      case '$' -> dollar();
      case '_', '^' -> emit(inMath ? "" : Character.toString(c));
      default -> emit(Character.toString(c));
    }
  }

  private void command() {
    if (position == source.length()) {
      return;
    }
    int start = position;
    while (position < source.length() && isAsciiLetter(source.charAt(position))) {
      position++;
    }
    boolean isWord = position > start;
    if (!isWord) {
      position = source.offsetByCodePoints(position, 1);
    }
    String name = source.substring(start, position);
    String accent = LatexSymbols.accent(name);
    String symbol = LatexSymbols.symbol(name);
    if (accent != null) {
      accents.append(accent);
      skipSpaces();
    } else if (symbol != null) {
      emit(symbol);
      if (isWord && !inMath) {
        skipSpaces();
      }
    } else if (!isWord || !source.startsWith("{", position) || source.startsWith("{}", position)) {
      // An unknown command with an argument is formatting; without one, as \LaTeX, it is a word.
      emit(name);
    }
  }

  /** An accent on nothing, as in <code>\~{}</code>, is a way to write the sign itself. */
  private void endGroup() {
    String signs = accents.toString().replace('\u0303', '~').replace('\u0302', '^');
    accents.setLength(0);
    signs.chars().filter(c -> c < 128).forEach(out::appendCodePoint);
  }

  /** Many exporters leave prices unescaped, so a dollar opens math only if another can close it. */
  private void dollar() {
    if (inMath) {
      inMath = false;
      return;
    }
    int close = source.indexOf('$', position);
    boolean beforeDigit =
        close + 1 < source.length() && Character.isDigit(source.charAt(close + 1));
    boolean price = position < source.length() && Character.isDigit(source.charAt(position));
    inMath = close >= 0 && !(price && beforeDigit);
    if (!inMath) {
      emit("$");
    }
  }

  private void emit(String text) {
    if (accents.isEmpty() || text.isEmpty()) {
      out.append(text);
      return;
    }
    // TeX accents a dotless i, but Unicode composes with the dotted one.
    out.append(text.replace('ı', 'i').replace('ȷ', 'j')).append(accents.reverse());
    accents.setLength(0);
  }

  private void skipSpaces() {
    while (position < source.length() && Character.isWhitespace(source.charAt(position))) {
      position++;
    }
  }

  private static boolean isAsciiLetter(char c) {
    return c < 128 && Character.isLetter(c);
  }
}
