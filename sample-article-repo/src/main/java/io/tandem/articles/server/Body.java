package io.tandem.articles.server;

import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import java.io.IOException;
import java.util.Objects;

/** The request bodies that the server takes. A form on another site can send neither type. */
public enum Body {
  ARTICLE("application/json", 1),
  BIBTEX("application/x-bibtex", 64);

  private final String contentType;
  private final int maxMebibytes;

  Body(String contentType, int maxMebibytes) {
    this.contentType = contentType;
    this.maxMebibytes = maxMebibytes;
  }

  public String contentType() {
    return contentType;
  }

  public int maxBytes() {
    return maxMebibytes << 20;
  }

  /** The limit, as it is said to a user. */
  public String limit() {
    return maxMebibytes + " MiB";
  }

  byte[] read(Context request) throws IOException {
    String type = Objects.toString(request.contentType(), "").replaceFirst(";.*", "").strip();
    if (!type.equalsIgnoreCase(contentType)) {
      throw new HttpResponseException(
          HttpStatus.UNSUPPORTED_MEDIA_TYPE.getCode(), "Send Content-Type: " + contentType + ".");
    }
    refuseIfTooLarge(request.req().getContentLengthLong());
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
