package io.tandem.bench.articles;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.Facet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** The repository's operations, as one variant does them. Thread-safe. */
interface Shelf {
  /** Returns nothing if the article is stored already. */
  Optional<Article> insert(Draft draft) throws SQLException;

  /** Returns whether the article was there. */
  boolean remove(long id) throws SQLException;

  /** The first page of the articles under a name, in order of id. */
  List<Article> find(Facet facet, String name) throws SQLException;
}
