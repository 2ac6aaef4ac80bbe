package io.tandem.articles.repository;

import static io.tandem.articles.repository.Facet.AUTHOR;

import io.tandem.Tandem;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Articles in SQL, with author and keyword indexes in memory.
 *
 * <p>Each method is one atomic block, so rows and indexes change together or not at all. There are
 * no locks here, no undo code and no cache eviction. Blocks nest: call several of these methods
 * inside a block of your own, and they commit as one. A block may run more than once, so it touches
 * nothing but the database and Tandem's collections.
 */
public final class ArticleRepository {
  private static final int CACHED_ARTICLES = 20_000;

  final ArticleTables tables;
  private final NameIndex byAuthor;
  private final NameIndex byKeyword;
  private final TxCache<Long, Article> articles;

  /** Rebuilds the indexes from a database that {@link Schema#migrate} has prepared. */
  public ArticleRepository(Tandem tandem) throws SQLException {
    this(tandem, new Indexes());
    Atomic.run(
        tx -> {
          List<Article> all = tables.selectAll();
          byAuthor.load(all);
          byKeyword.load(all);
        });
  }

  /**
   * Uses indexes that the Tandem's change feed has loaded, and keeps in step with other writers.
   */
  public ArticleRepository(Tandem tandem, Indexes indexes) {
    byAuthor = indexes.byAuthor;
    byKeyword = indexes.byKeyword;
    // Plain JDBC on this DataSource joins the block that is running on the thread.
    tables = new ArticleTables(tandem.dataSource());
    // Tandem sees which rows the loader reads, and stops using an entry once they change.
    articles = tandem.cache("articles", CACHED_ARTICLES, tables::select);
  }

  /** Stores an article, or returns nothing if the same one is stored already. */
  public Optional<Article> insert(Draft draft) throws SQLException {
    return insertAll(List.of(draft)).stream().findFirst();
  }

  /** Stores those that are not stored already, and returns them in no set order. */
  public List<Article> insertAll(List<Draft> drafts) throws SQLException {
    return Atomic.call(
        tx -> {
          // Memory and SQL always agree, so a name that an index has needs no query.
          List<Article> added = tables.insertMissing(drafts, (f, key) -> index(f).hasKey(key));
          for (Article article : added) {
            byAuthor.add(article);
            byKeyword.add(article);
          }
          return added;
        });
  }

  /** Removes an article, and says whether there was one. */
  public boolean remove(long id) throws SQLException {
    return Atomic.call(
        tx -> {
          Article article = articles.get(id);
          if (article == null) {
            return false;
          }
          tables.delete(article);
          byAuthor.remove(article);
          byKeyword.remove(article);
          return true;
        });
  }

  public Optional<Article> get(long id) {
    return Optional.ofNullable(articles.get(id));
  }

  /** Runs no SQL, and borrows no connection, when the articles are in the cache. */
  public Page findByAuthor(String author, Window window) {
    return Atomic.call(tx -> page(byAuthor.ids(author), window));
  }

  public Page findByKeyword(String keyword, Window window) {
    return Atomic.call(tx -> page(byKeyword.ids(keyword), window));
  }

  public Page findByBoth(String author, String keyword, Window window) {
    return Atomic.call(
        tx -> {
          Set<Long> tagged = new HashSet<>(byKeyword.ids(keyword));
          return page(byAuthor.ids(author).stream().filter(tagged::contains).toList(), window);
        });
  }

  public Page findAll(Window window) throws SQLException {
    return Atomic.call(tx -> new Page(tables.count(), window, load(tables.selectIds(window))));
  }

  public TxCache.Stats cacheStats() {
    return articles.stats();
  }

  NameIndex index(Facet facet) {
    return facet == AUTHOR ? byAuthor : byKeyword;
  }

  private Page page(List<Long> ids, Window window) {
    return new Page(ids.size(), window, load(window.of(ids)));
  }

  /** An id cannot dangle: no attempt ever sees an index and the rows at different moments. */
  private List<Article> load(List<Long> ids) {
    return ids.stream().map(id -> get(id).orElseThrow()).toList();
  }
}
