package io.tandem.articles.csv;

import io.tandem.articles.importing.LineCounter;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Splits text into rows as RFC 4180 does. CSV libraries stop at a quote that is never closed, or
 * let it swallow the rows below. Here it costs its own row, and scanning resumes on the next line.
 */
final class RowScanner {
  private final String text;
  private final LineCounter lines;
  private final char delimiter;
  private int position;

  RowScanner(String text, char delimiter) {
    this.text = text;
    this.lines = new LineCounter(text);
    this.delimiter = delimiter;
  }

  /** Returns the next row that is not empty, or null at the end. */
  @Nullable Row next() {
    while (position < text.length()) {
      Row row = row();
      position++;
      if (row.badQuote() || row.filledWidth() > 0) {
        return row;
      }
    }
    return null;
  }

  /** Stops on the row's line feed. */
  private Row row() {
    int first = lines.lineAt(position);
    List<String> cells = new ArrayList<>();
    while (true) {
      String cell = cell();
      if (cell == null) {
        int lineFeed = text.indexOf('\n', position);
        position = lineFeed < 0 ? text.length() : lineFeed;
        return new Row(first, lines.lineAt(position), cells, true);
      }
      cells.add(cell);
      if (at(position) == '\n') {
        return new Row(first, lines.lineAt(position), cells, false);
      }
      position++;
    }
  }

  /** Stops on what ends the cell, or returns null and stays at its start. */
  private @Nullable String cell() {
    int start = afterSpaces(position);
    int bareEnd = start;
    while (!endsCell(bareEnd)) {
      bareEnd++;
    }
    if (at(start) == '"') {
      int close = closingQuote(start + 1);
      if (close >= 0 && endsCell(afterSpaces(close + 1))) {
        position = afterSpaces(close + 1);
        return text.substring(start + 1, close).replace("\"\"", "\"");
      }
      // A typed title may merely begin with a quotation.
      if (close < 0 || close > bareEnd) {
        return null;
      }
    }
    position = bareEnd;
    return text.substring(start, bareEnd);
  }

  private int closingQuote(int from) {
    int quote = text.indexOf('"', from);
    while (quote >= 0 && at(quote + 1) == '"') {
      quote = text.indexOf('"', quote + 2);
    }
    return quote;
  }

  private int afterSpaces(int from) {
    int index = from;
    while (at(index) == ' ') {
      index++;
    }
    return index;
  }

  private boolean endsCell(int index) {
    return at(index) == delimiter || at(index) == '\n';
  }

  /** The last line ends like any other. */
  private char at(int index) {
    return index < text.length() ? text.charAt(index) : '\n';
  }
}
