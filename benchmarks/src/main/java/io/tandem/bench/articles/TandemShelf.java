package io.tandem.bench.articles;

import io.tandem.Tandem;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Facet;
import io.tandem.articles.repository.Window;
import io.tandem.stm.Atomic;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** The sample's own repository. */
final class TandemShelf implements Shelf {
  final ArticleRepository repository;

  private final Tandem tandem;
  private final boolean twoPhase;

  /** A write of the repository's. */
  @FunctionalInterface
  private interface Write<T> {
    T call() throws SQLException;
  }

  /**
   * Loads the repository.
   *
   * @param twoPhase whether writes enlist a {@link Bystander}, which the Tandem must know
   */
  TandemShelf(Tandem tandem, boolean twoPhase) throws SQLException {
    this.tandem = tandem;
    this.twoPhase = twoPhase;
    repository = new ArticleRepository(tandem);
  }

  @Override
  public Optional<Article> insert(Draft draft) throws SQLException {
    return write(() -> repository.insert(draft));
  }

  @Override
  public boolean remove(long id) throws SQLException {
    return write(() -> repository.remove(id));
  }

  private <T> T write(Write<T> write) throws SQLException {
    if (!twoPhase) {
      return write.call();
    }
    return Atomic.call(
        tx -> {
          tandem.enlist(Bystander.NAME, new Bystander());
          return write.call();
        });
  }

  @Override
  public List<Article> find(Facet facet, String name) {
    return (facet == Facet.AUTHOR
            ? repository.findByAuthor(name, Window.FIRST)
            : repository.findByKeyword(name, Window.FIRST))
        .articles();
  }
}
