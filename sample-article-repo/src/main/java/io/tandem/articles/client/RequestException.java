package io.tandem.articles.client;

/** A request that the server refused or did not answer. The message is written for the user. */
public final class RequestException extends Exception {
  private static final long serialVersionUID = 1;

  RequestException(String message) {
    super(message);
  }
}
