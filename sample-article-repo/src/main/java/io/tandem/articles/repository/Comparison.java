package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.stm.Atomic;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Memory set against the database.
 *
 * @param articles rows in the articles table
 * @param links pairs of a name and an article in the link tables
 * @param mismatches a sentence for each difference; none if all is well
 */
public record Comparison(long articles, long links, List<String> mismatches) {
  private static final int NEWEST_IDS = 1000;

  private record Link(String key, long id) {}

  /** Compares both indexes in full, at one moment, and then the cache for the newest ids. */
  public static Comparison of(ArticleRepository repository) throws SQLException {
    Comparison indexes = ofIndexes(repository);
    List<String> mismatches = new ArrayList<>(indexes.mismatches());
    long newest = repository.tables.highestId();
    // Counting down covers removed ids too, which is where a stale entry would be.
    for (long id = newest; id > Math.max(0, newest - NEWEST_IDS); id--) {
      if (!cacheAgrees(repository, id)) {
        mismatches.add("The cache and the database differ on article " + id + ".");
      }
    }
    return new Comparison(indexes.articles(), indexes.links(), List.copyOf(mismatches));
  }

  /** Compares only the indexes, and so loads nothing into the cache. */
  public static Comparison ofIndexes(ArticleRepository repository) throws SQLException {
    return Atomic.call(tx -> compareIndexes(repository));
  }

  private static Comparison compareIndexes(ArticleRepository repository) throws SQLException {
    List<String> mismatches = new ArrayList<>();
    long articles = repository.tables.count();
    long links = 0;
    for (Facet facet : Facet.values()) {
      Set<Link> rows = new HashSet<>();
      repository.tables.forEachLink(facet, (key, id) -> rows.add(new Link(key, id)));
      Set<Link> memory = new HashSet<>();
      NameIndex index = repository.index(facet);
      index.byKey().forEach((key, ids) -> ids.forEach(id -> memory.add(new Link(key, id))));

      mismatches.addAll(onlyIn("memory", facet, memory, rows));
      mismatches.addAll(onlyIn("the database", facet, rows, memory));
      long unlinked = articles - rows.stream().mapToLong(Link::id).distinct().count();
      if (unlinked != 0) {
        mismatches.add("Articles with no %s: %d.".formatted(facet.nameTable, unlinked));
      }
      links += rows.size();
    }
    return new Comparison(articles, links, mismatches);
  }

  private static List<String> onlyIn(String place, Facet facet, Set<Link> here, Set<Link> there) {
    String sentence = "Only %s has \"%s\" among the %s of article %d.";
    return here.stream()
        .filter(link -> !there.contains(link))
        .map(link -> sentence.formatted(place, link.key(), facet.nameTable, link.id()))
        .sorted()
        .toList();
  }

  private static boolean cacheAgrees(ArticleRepository repository, long id) throws SQLException {
    return Atomic.call(
        tx -> {
          Article cached = repository.get(id).orElse(null);
          return Objects.equals(cached, repository.tables.select(id));
        });
  }
}
