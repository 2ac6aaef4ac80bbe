package io.tandem.consistency;

/** A history cannot be read, or does not record what a model needs. The message names the line. */
public final class InvalidHistoryException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  private final int line;

  /** Reports a problem on a line, counted from 1. */
  public InvalidHistoryException(int line, String problem) {
    super("line " + line + ": " + problem);
    this.line = line;
  }

  /** Returns the line of the problem, counted from 1. */
  public int line() {
    return line;
  }
}
