package io.tandem.articles.importing;

/** A file from which nothing can be imported. The message is written for whoever supplied it. */
public final class UnreadableFileException extends Exception {
  private static final long serialVersionUID = 1;

  public UnreadableFileException(String message) {
    super(message);
  }
}
