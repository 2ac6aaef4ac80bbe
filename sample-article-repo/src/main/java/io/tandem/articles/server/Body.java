package io.tandem.articles.server;

import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import java.io.IOException;
import java.util.List;
import java.util.Objects;

/** The request bodies that the server takes. A form on another site can send none of the types. */
public enum Body {
  ARTICLE(1, "application/json"),
  BIBLIOGRAPHY(64, "application/octet-stream", "application/x-bibtex", "text/x-bibtex", "text/csv");

  private final int maxMebibytes;

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> contentTypes;

  Body(int maxMebibytes, String... contentTypes) {
    this.maxMebibytes = maxMebibytes;
    this.contentTypes = List.of(contentTypes);
  }

  public String contentType() {
    return contentTypes.get(0);
  }

  public int maxBytes() {
    return maxMebibytes << 20;
  }

  /** The limit, as it is said to a user. */
  public String limit() {
    return maxMebibytes + " MiB";
  }

  /** Refuses what it can without waiting for the body. */
  void checkHeaders(Context request) {
    refuseIfTooLarge(request.req().getContentLengthLong());
    String type = Objects.toString(request.contentType(), "").replaceFirst(";.*", "").strip();
    if (contentTypes.stream().noneMatch(type::equalsIgnoreCase)) {
      throw new HttpResponseException(
          HttpStatus.UNSUPPORTED_MEDIA_TYPE.getCode(),
          "Send Content-Type: " + String.join(" or ", contentTypes) + ".");
    }
  }

  byte[] read(Context request) throws IOException {
    checkHeaders(request);
    // A chunked body states no length.
    byte[] bytes = request.bodyInputStream().readNBytes(maxBytes() + 1);
    refuseIfTooLarge(bytes.length);
    return bytes;
  }

  private void refuseIfTooLarge(long length) {
    if (length > maxBytes()) {
      throw new HttpResponseException(
          HttpStatus.CONTENT_TOO_LARGE.getCode(), "The body is larger than " + limit() + ".");
    }
  }
}
