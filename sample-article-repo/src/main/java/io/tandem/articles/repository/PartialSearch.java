package io.tandem.articles.repository;

import static io.tandem.articles.repository.Facet.AUTHOR;
import static io.tandem.articles.repository.Facet.KEYWORD;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Names;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Finds articles by the part of a name that has been typed so far. */
public final class PartialSearch {
  /** A scan of an index would conflict with every write, but a read-only block never conflicts. */
  private static final Atomic.Runner SNAPSHOT = Atomic.with(TxOptions.defaults().readOnly());

  private PartialSearch() {}

  /**
   * Finds the articles that have an author and a keyword which contain every word typed for them,
   * whatever the accents. Null matches any name. An article that is removed during the search is
   * left off the page.
   */
  public static Page find(
      ArticleRepository repository,
      @Nullable String author,
      @Nullable String keyword,
      Window window) {
    List<Long> ids =
        SNAPSHOT.call(
            tx -> {
              Set<Long> found =
                  author != null
                      ? ids(repository, AUTHOR, author)
                      : ids(repository, KEYWORD, Objects.toString(keyword, ""));
              if (author != null && keyword != null) {
                found.retainAll(ids(repository, KEYWORD, keyword));
              }
              return found.stream().sorted().toList();
            });
    List<Article> shown =
        window.of(ids).stream().flatMap(id -> repository.get(id).stream()).toList();
    return new Page(ids.size(), window, shown);
  }

  private static Set<Long> ids(ArticleRepository repository, Facet facet, String typed) {
    String[] words = Names.withoutAccents(facet.key(typed)).split(" ", -1);
    Set<Long> found = new HashSet<>();
    repository
        .index(facet)
        .byKey()
        .forEach(
            (key, ids) -> {
              if (containsAll(Names.withoutAccents(key), words)) {
                found.addAll(ids);
              }
            });
    return found;
  }

  private static boolean containsAll(String name, String[] words) {
    for (String word : words) {
      if (!name.contains(word)) {
        return false;
      }
    }
    return true;
  }
}
