package io.tandem.articles.article;

/** An article that cannot be stored. The message is written for whoever supplied it. */
public final class InvalidArticleException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  public InvalidArticleException(String message) {
    super(message);
  }
}
