package io.tandem.articles.server;

import org.jspecify.annotations.Nullable;

/** The server could not start. The message is one sentence or two, and holds no password. */
public final class StartupException extends Exception {
  private static final long serialVersionUID = 1;

  public StartupException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
