package io.tandem.articles.server;

import io.javalin.config.RoutesConfig;
import io.javalin.http.BadRequestResponse;
import io.javalin.http.ConflictResponse;
import io.javalin.http.Context;
import io.javalin.http.HttpStatus;
import io.javalin.http.NotFoundResponse;
import io.tandem.articles.article.Article;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.PartialSearch;
import io.tandem.articles.repository.Window;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;

/** The routes for articles. A reply is written only after its transaction has committed. */
final class ArticleRoutes {
  private final ArticleRepository repository;

  ArticleRoutes(ArticleRepository repository) {
    this.repository = repository;
  }

  void addTo(RoutesConfig routes) {
    routes.get("/api/articles", this::find);
    routes.post("/api/articles", this::insert);
    routes.get("/api/articles/{id}", this::get);
    routes.delete("/api/articles/{id}", this::remove);
  }

  private void find(Context request) throws SQLException {
    Query query = new Query(request, List.of("author", "keyword", "match", "offset", "limit"));
    String author = query.text("author");
    String keyword = query.text("keyword");
    Window window =
        new Window(
            query.number("offset", 0, Integer.MAX_VALUE),
            query.number("limit", Window.FIRST.limit(), Window.MAX_LIMIT));
    if (matchesPart(query) && (author != null || keyword != null)) {
      request.json(PartialSearch.find(repository, author, keyword, window));
    } else if (author != null && keyword != null) {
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

  private static boolean matchesPart(Query query) {
    return switch (Objects.toString(query.text("match"), "whole")) {
      case "whole" -> false;
      case "part" -> true;
      default -> throw new BadRequestResponse("match must be \"whole\" or \"part\".");
    };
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
