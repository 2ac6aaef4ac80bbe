package io.tandem.articles.csv;

import io.tandem.articles.article.Names;
import java.util.List;
import java.util.regex.Pattern;

/**
 * One record. A quoted cell may make it run over several lines.
 *
 * @param badQuote whether a quote was left open, so that the cells cannot be trusted
 */
record Row(int line, int lastLine, List<String> cells, boolean badQuote) {
  /** What surely parts the items of a cell, as a comma may not. */
  static final Pattern LIST_SEPARATOR = Pattern.compile("[;|\n]");

  String cell(int index) {
    return index < cells.size() ? cells.get(index) : "";
  }

  /** A table that was pasted from Markdown ends with one. */
  boolean isFence() {
    return cells.size() == 1 && cells.get(0).strip().equals("```");
  }

  /** The number of cells up to the last that has any text. */
  int filledWidth() {
    int width = cells.size();
    while (width > 0 && Names.tidy(cells.get(width - 1)).isEmpty()) {
      width--;
    }
    return width;
  }
}
