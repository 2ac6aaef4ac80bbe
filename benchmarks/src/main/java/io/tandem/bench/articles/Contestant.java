package io.tandem.bench.articles;

import io.tandem.articles.article.Article;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.repository.Facet;
import io.tandem.articles.repository.Schema;
import io.tandem.bench.sql.Stage;
import io.tandem.testing.TestDatabase;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.postgresql.ds.PGSimpleDataSource;

/** One variant on a database of its own, and the clients that use it. */
final class Contestant {
  private static final long ABSENT = 0;
  private static final int REMOVALS_CHECKED = 100;

  /** It would take its time from whichever variant had the turn. */
  private static final String NO_AUTOVACUUM =
      """
      DO $$ DECLARE t regclass; BEGIN
        FOR t IN SELECT relid FROM pg_stat_user_tables LOOP
          EXECUTE format('ALTER TABLE %s SET (autovacuum_enabled = off)', t);
        END LOOP;
      END $$
      """;

  final Variant variant;
  final Shelf shelf;
  final TestDatabase database;

  private final Catalogue catalogue;

  /** What the clients have been told of each article in the catalogue. */
  private final AtomicLongArray ids;

  /** For each client, whether its next write is a removal. */
  private final boolean[] removesNext;

  private final Queue<Long> removed = new ConcurrentLinkedQueue<>();

  Contestant(Variant variant, Stage stage, Catalogue catalogue, int connections, int clients)
      throws SQLException {
    this.variant = variant;
    this.catalogue = catalogue;
    database = stage.newDatabase();
    ids = new AtomicLongArray(catalogue.drafts.size());
    removesNext = new boolean[clients];
    fill();
    shelf = variant.open(stage, database, connections);
  }

  private void fill() throws SQLException {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(database.url());
    Schema.migrate(source);
    Map<String, Long> idByTitle =
        new PlainTables(source)
                .inTransaction(tables -> tables.insertMissing(catalogue.initial(), (f, k) -> false))
                .stream()
                .collect(Collectors.toMap(Article::title, Article::id));
    for (int i = 0; i < ids.length(); i++) {
      ids.set(i, idByTitle.getOrDefault(catalogue.drafts.get(i).title(), ABSENT));
    }
    database.execute(NO_AUTOVACUUM, "VACUUM ANALYZE");
  }

  void vacuum() throws SQLException {
    database.execute("VACUUM articles, article_authors, article_keywords");
  }

  /**
   * Does one operation. A client inserts and removes by turns, so the repository keeps its size. It
   * claims no article beforehand, so clients do race for the same one.
   */
  void operate(int client, int readPercent, SplittableRandom random) throws SQLException {
    if (random.nextInt(100) < readPercent) {
      Facet facet = random.nextBoolean() ? Facet.AUTHOR : Facet.KEYWORD;
      List<String> names = catalogue.names(facet);
      shelf.find(facet, names.get(random.nextInt(names.size())));
      return;
    }
    boolean removes = removesNext[client];
    while (true) {
      int place = random.nextInt(ids.length());
      long id = ids.get(place);
      if ((id != ABSENT) == removes) {
        removesNext[client] ^= removes ? remove(place, id) : insert(place);
        return;
      }
    }
  }

  private boolean insert(int place) throws SQLException {
    Optional<Article> added = shelf.insert(catalogue.drafts.get(place));
    added.ifPresent(article -> ids.set(place, article.id()));
    return added.isPresent();
  }

  private boolean remove(int place, long id) throws SQLException {
    if (!shelf.remove(id)) {
      return false;
    }
    ids.compareAndSet(place, id, ABSENT);
    removed.add(id);
    return true;
  }

  /**
   * Throws unless Tandem's memory equals its database. Call it between turns.
   *
   * @param last whether to read stored articles through the cache as well, which would spare a
   *     later turn its misses
   */
  void check(boolean last) throws SQLException {
    List<Long> gone = removed.stream().limit(REMOVALS_CHECKED).toList();
    removed.clear();
    if (!(shelf instanceof TandemShelf tandem)) {
      return;
    }
    ArticleRepository repository = tandem.repository;
    Comparison comparison = last ? Comparison.of(repository) : Comparison.ofIndexes(repository);
    List<String> mismatches = new ArrayList<>(comparison.mismatches());
    long told = IntStream.range(0, ids.length()).filter(i -> ids.get(i) != ABSENT).count();
    if (told != comparison.articles()) {
      mismatches.add(
          "The clients stored %d articles, and the database has %d."
              .formatted(told, comparison.articles()));
    }
    for (long id : gone) {
      repository.get(id).ifPresent(stale -> mismatches.add("The cache keeps article " + id + "."));
    }
    if (!mismatches.isEmpty()) {
      throw new IllegalStateException(
          "Under %s, memory and the database differ in %d place(s). %s"
              .formatted(variant, mismatches.size(), mismatches.get(0)));
    }
  }
}
