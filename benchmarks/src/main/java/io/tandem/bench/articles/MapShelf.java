package io.tandem.bench.articles;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.ArticleTables;
import io.tandem.articles.repository.Facet;
import io.tandem.articles.repository.Window;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import javax.sql.DataSource;

/**
 * Concurrent maps that follow each commit, with no coordination: a find may see a removed article,
 * or half of an insert. They hold every article, so a find is one lookup and never runs SQL.
 */
final class MapShelf implements Shelf {
  private final DatabaseShelf database;
  private final Map<Long, Article> byId = new ConcurrentHashMap<>();

  /** The lists are in order of id, and are copied to be changed. */
  private final Map<String, List<Article>> byAuthor = new ConcurrentHashMap<>();

  private final Map<String, List<Article>> byKeyword = new ConcurrentHashMap<>();

  MapShelf(DataSource pool) throws SQLException {
    database = new DatabaseShelf(pool);
    new ArticleTables(pool).selectAll().forEach(this::remember);
  }

  @Override
  public Optional<Article> insert(Draft draft) throws SQLException {
    Optional<Article> added = database.insert(draft);
    added.ifPresent(this::remember);
    return added;
  }

  private void remember(Article article) {
    byId.put(article.id(), article);
    changeLists(
        article,
        list -> {
          list.add(article);
          list.sort(Comparator.comparingLong(Article::id));
        });
  }

  @Override
  public boolean remove(long id) throws SQLException {
    Article article = byId.get(id);
    if (article == null || !database.remove(article)) {
      return false;
    }
    byId.remove(id);
    changeLists(article, list -> list.removeIf(each -> each.id() == id));
    return true;
  }

  private void changeLists(Article article, Consumer<List<Article>> change) {
    for (Facet facet : Facet.values()) {
      for (String key : facet.keys(article)) {
        index(facet)
            .compute(
                key,
                (same, old) -> {
                  List<Article> list = old == null ? new ArrayList<>() : new ArrayList<>(old);
                  change.accept(list);
                  return list;
                });
      }
    }
  }

  @Override
  public List<Article> find(Facet facet, String name) {
    return Window.FIRST.of(index(facet).getOrDefault(facet.key(name), List.of()));
  }

  private Map<String, List<Article>> index(Facet facet) {
    return facet == Facet.AUTHOR ? byAuthor : byKeyword;
  }
}
