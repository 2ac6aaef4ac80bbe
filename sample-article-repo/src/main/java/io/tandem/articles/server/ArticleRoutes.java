package io.tandem.articles.server;

import io.javalin.config.RoutesConfig;
import io.javalin.http.BadRequestResponse;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import io.javalin.http.NotFoundResponse;
import io.tandem.articles.article.Article;
import io.tandem.articles.bibtex.BibtexReader;
import io.tandem.articles.importing.Importer;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.repository.Window;
import java.io.IOException;
import java.nio.charset.Charset;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The HTTP interface. A reply is written only after its transaction has committed. */
final class ArticleRoutes {
  private final ArticleRepository repository;

  ArticleRoutes(ArticleRepository repository) {
    this.repository = repository;
  }

  void addTo(RoutesConfig routes) {
    routes.get("/", request -> request.redirect("/api/articles"));
    routes.get("/api/articles", this::find);
    routes.post("/api/articles", this::insert);
    routes.get("/api/articles/{id}", this::get);
    routes.delete("/api/articles/{id}", this::remove);
    routes.post("/api/import", this::importFile);
    routes.get("/api/comparison", request -> request.json(Comparison.of(repository)));
  }

  private void find(Context request) throws SQLException {
    allowOnly(request, List.of("author", "keyword", "offset", "limit"));
    String author = parameter(request, "author");
    String keyword = parameter(request, "keyword");
    Window window =
        new Window(
            number(request, "offset", 0, Integer.MAX_VALUE),
            number(request, "limit", Window.FIRST.limit(), Window.MAX_LIMIT));
    if (author != null && keyword != null) {
      request.json(repository.findByBoth(author, keyword, window));
    } else if (author != null) {
      request.json(repository.findByAuthor(author, window));
    } else if (keyword != null) {
      request.json(repository.findByKeyword(keyword, window));
    } else {
      request.json(repository.findAll(window));
    }
  }

  private void insert(Context request) throws IOException, SQLException {
    Article article =
        repository
            .insert(DraftJson.read(Body.ARTICLE.read(request)))
            .orElseThrow(() -> new ConflictResponse("That article is stored already."));
    request.status(HttpStatus.CREATED).header("Location", "/api/articles/" + article.id());
    request.json(article);
  }

  private void get(Context request) {
    long id = id(request);
    request.json(repository.get(id).orElseThrow(() -> noArticle(id)));
  }

  private void remove(Context request) throws SQLException {
    long id = id(request);
    if (!repository.remove(id)) {
      throw noArticle(id);
    }
    request.status(HttpStatus.NO_CONTENT);
  }

  private void importFile(Context request)
      throws IOException, SQLException, UnreadableFileException {
    allowOnly(request, List.of("encoding"));
    Reading reading = BibtexReader.read(Body.BIBTEX.read(request), encoding(request));
    request.json(Importer.store(reading, repository));
  }

  /** A misspelt or undecodable filter would otherwise match every article. */
  private static void allowOnly(Context request, List<String> names) {
    request
        .queryParamMap()
        .forEach(
            (name, values) -> {
              if (!name.isEmpty() && (!names.contains(name) || values.size() != 1)) {
                throw new BadRequestResponse(
                    "Cannot use the parameter \"%s\". Give each of %s at most once, URL-encoded."
                        .formatted(name, names));
              }
            });
  }

  private static @Nullable String parameter(Context request, String name) {
    String value = request.queryParam(name);
    return value == null || value.isBlank() ? null : value;
  }

  private static int number(Context request, String name, int fallback, int max) {
    String value = parameter(request, name);
    if (value == null) {
      return fallback;
    }
    if (!value.matches("\\d{1,10}") || Long.parseLong(value) > max) {
      throw new BadRequestResponse(name + " must be a whole number from 0 to " + max + ".");
    }
    return Integer.parseInt(value);
  }

  private static @Nullable Charset encoding(Context request) {
    String name = parameter(request, "encoding");
    try {
      return name == null ? null : Charset.forName(name);
    } catch (IllegalArgumentException e) {
      throw new BadRequestResponse("There is no encoding named " + name + ".");
    }
  }

  private static long id(Context request) {
    try {
      return Long.parseLong(request.pathParam("id"));
    } catch (NumberFormatException e) {
      throw new BadRequestResponse("An article's id is a whole number.");
    }
  }

  private static NotFoundResponse noArticle(long id) {
    return new NotFoundResponse("There is no article " + id + ".");
  }
}
