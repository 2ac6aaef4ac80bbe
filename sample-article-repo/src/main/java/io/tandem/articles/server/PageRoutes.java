package io.tandem.articles.server;

import io.javalin.config.RoutesConfig;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Objects;

/** The page's files, from the jar. No request can name any other. */
final class PageRoutes {
  /**
   * Should an article's text ever become markup, it still cannot run. Nor can a site frame this.
   */
  private static final String POLICY =
      "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

  private PageRoutes() {}

  static void addTo(RoutesConfig routes) {
    add(routes, "/", "index.html", "text/html");
    add(routes, "/page.css", "page.css", "text/css");
    add(routes, "/page.js", "page.js", "text/javascript");
    add(routes, "/icon.svg", "icon.svg", "image/svg+xml");
  }

  private static void add(RoutesConfig routes, String path, String file, String type) {
    byte[] bytes = read("/io/tandem/articles/page/" + file);
    routes.get(
        path,
        request ->
            request
                .contentType(type + "; charset=utf-8")
                .header("Content-Security-Policy", POLICY)
                .header("Cache-Control", "no-cache")
                .result(bytes));
  }

  private static byte[] read(String resource) {
    try (InputStream in = PageRoutes.class.getResourceAsStream(resource)) {
      return Objects.requireNonNull(in, resource).readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
