package io.tandem.articles.importing;

/** Gives the lines of positions in a text, in one pass over it. */
public final class LineCounter {
  private final String text;
  private int line = 1;
  private int countedTo;

  public LineCounter(String text) {
    this.text = text;
  }

  /** The line, counted from 1, of a position that is no earlier than the last one asked about. */
  public int lineAt(int position) {
    for (; countedTo < position; countedTo++) {
      if (text.charAt(countedTo) == '\n') {
        line++;
      }
    }
    return line;
  }
}
