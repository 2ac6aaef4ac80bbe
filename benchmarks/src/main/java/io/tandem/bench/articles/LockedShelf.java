package io.tandem.bench.articles;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.Facet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** The maps and their SQL, made right by one lock. */
record LockedShelf(MapShelf maps) implements Shelf {
  @Override
  public synchronized Optional<Article> insert(Draft draft) throws SQLException {
    return maps.insert(draft);
  }

  @Override
  public synchronized boolean remove(long id) throws SQLException {
    return maps.remove(id);
  }

  @Override
  public synchronized List<Article> find(Facet facet, String name) {
    return maps.find(facet, name);
  }
}
