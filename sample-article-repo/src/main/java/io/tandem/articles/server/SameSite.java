package io.tandem.articles.server;

import io.javalin.http.Context;
import io.javalin.http.ForbiddenResponse;
import java.util.regex.Pattern;

/** Keeps out the pages of other sites, which reach loopback through the user's own browser. */
final class SameSite {
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(localhost|127\\.0\\.0\\.1|\\[::1])(:\\d+)?");

  private SameSite() {}

  static void check(Context request) {
    request.header("X-Content-Type-Options", "nosniff");
    // A site that points its own name at 127.0.0.1 would pass the origin check.
    String host = request.header("Host");
    if (host == null || !LOOPBACK.matcher(host).matches()) {
      throw new ForbiddenResponse("Address this server as localhost or 127.0.0.1.");
    }
    String origin = request.header("Origin");
    if (origin != null && !origin.equalsIgnoreCase("http://" + host)) {
      throw new ForbiddenResponse("Pages of other sites may not use this server.");
    }
  }
}
