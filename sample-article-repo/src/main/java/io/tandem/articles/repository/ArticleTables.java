package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * The repository's SQL. It is plain JDBC that knows nothing of Tandem.
 *
 * <p>Statements name their rows by key wherever they can, so that Tandem tracks those rows and not
 * the whole table. An insert takes its locks in one order (authors, keywords, articles, each sorted
 * by key), so two inserts never deadlock.
 */
final class ArticleTables {
  private static final int KEYS_PER_QUERY = 64;

  private final DataSource database;
  private final Statements sql;

  ArticleTables(DataSource database) {
    this.database = database;
    this.sql = new Statements(database);
  }

  @Nullable Article select(long id) throws SQLException {
    List<Article> found =
        sql.list(
            "SELECT title, file_path, citation_key FROM articles WHERE id = ?",
            List.of(id),
            row ->
                new Article(
                    id,
                    row.getString(1),
                    selectNames(Facet.AUTHOR, id),
                    selectNames(Facet.KEYWORD, id),
                    row.getString(2),
                    row.getString(3)));
    return found.isEmpty() ? null : found.get(0);
  }

  private List<String> selectNames(Facet facet, long id) throws SQLException {
    return sql.list(
        "SELECT spelling FROM " + facet.linkTable + " WHERE article_id = ? ORDER BY ordinal",
        List.of(id),
        row -> row.getString(1));
  }

  List<Long> selectIds(Window window) throws SQLException {
    return sql.list(
        "SELECT id FROM articles ORDER BY id LIMIT ? OFFSET ?",
        List.of(window.limit(), window.offset()),
        row -> row.getLong(1));
  }

  long count() throws SQLException {
    return sql.list("SELECT COUNT(*) FROM articles", List.of(), row -> row.getLong(1)).get(0);
  }

  long highestId() throws SQLException {
    return sql.list("SELECT MAX(id) FROM articles", List.of(), row -> row.getLong(1)).get(0);
  }

  void forEachLink(Facet facet, ObjLongConsumer<String> keyAndId) throws SQLException {
    sql.forEach(
        "SELECT name_key, article_id FROM " + facet.linkTable,
        List.of(),
        row -> keyAndId.accept(row.getString(1), row.getLong(2)));
  }

  /** Inserts the drafts whose fingerprints are new. */
  List<Article> insertMissing(List<Draft> drafts) throws SQLException {
    SortedMap<String, Draft> missing = new TreeMap<>();
    drafts.forEach(draft -> missing.putIfAbsent(draft.fingerprint(), draft));
    dropStored(missing, "articles", "fingerprint");
    if (missing.isEmpty()) {
      return List.of();
    }
    insertNames(
        Facet.AUTHOR, missing.values().stream().flatMap(d -> d.authors().stream()).toList());
    insertNames(
        Facet.KEYWORD, missing.values().stream().flatMap(d -> d.keywords().stream()).toList());
    List<Article> added = insertArticles(missing);
    insertLinks(Facet.AUTHOR, added);
    insertLinks(Facet.KEYWORD, added);
    return added;
  }

  /** Looking first is safe: if another block inserts the same name, one of the two is rerun. */
  private void insertNames(Facet facet, List<String> names) throws SQLException {
    SortedMap<String, String> missing = new TreeMap<>();
    names.forEach(name -> missing.putIfAbsent(facet.key(name), name));
    dropStored(missing, facet.nameTable, "name_key");
    List<List<?>> rows = new ArrayList<>();
    missing.forEach((key, name) -> rows.add(List.of(key, name)));
    sql.batch("INSERT INTO " + facet.nameTable + " (name_key, name) VALUES (?, ?)", rows);
  }

  private void dropStored(Map<String, ?> byKey, String table, String column) throws SQLException {
    List<String> keys = List.copyOf(byKey.keySet());
    for (int from = 0; from < keys.size(); from += KEYS_PER_QUERY) {
      List<String> some = keys.subList(from, Math.min(from + KEYS_PER_QUERY, keys.size()));
      String marks = String.join(", ", Collections.nCopies(some.size(), "?"));
      sql.forEach(
          "SELECT " + column + " FROM " + table + " WHERE " + column + " IN (" + marks + ")",
          some,
          row -> byKey.remove(row.getString(1)));
    }
  }

  private List<Article> insertArticles(SortedMap<String, Draft> byFingerprint) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement insert =
            connection.prepareStatement(
                "INSERT INTO articles (fingerprint, title, file_path, citation_key)"
                    + " VALUES (?, ?, ?, ?)",
                new String[] {"id"})) {
      for (Map.Entry<String, Draft> entry : byFingerprint.entrySet()) {
        insert.setString(1, entry.getKey());
        insert.setString(2, entry.getValue().title());
        insert.setString(3, entry.getValue().file());
        insert.setString(4, entry.getValue().citationKey());
        insert.addBatch();
      }
      insert.executeBatch();
      List<Article> added = new ArrayList<>();
      try (ResultSet ids = insert.getGeneratedKeys()) {
        for (Draft draft : byFingerprint.values()) {
          ids.next();
          added.add(draft.withId(ids.getLong(1)));
        }
      }
      return added;
    }
  }

  private void insertLinks(Facet facet, List<Article> articles) throws SQLException {
    List<List<?>> rows = new ArrayList<>();
    for (Article article : articles) {
      List<String> names = facet.names(article);
      for (int i = 0; i < names.size(); i++) {
        rows.add(List.of(article.id(), i, facet.key(names.get(i)), names.get(i)));
      }
    }
    // In key order, a large batch visits each page of the name index once.
    rows.sort(Comparator.comparing(row -> (String) row.get(2)));
    sql.batch(
        "INSERT INTO "
            + facet.linkTable
            + " (article_id, ordinal, name_key, spelling) VALUES (?, ?, ?, ?)",
        rows);
  }

  void delete(long id) throws SQLException {
    sql.update("DELETE FROM article_authors WHERE article_id = ?", List.of(id));
    sql.update("DELETE FROM article_keywords WHERE article_id = ?", List.of(id));
    sql.update("DELETE FROM articles WHERE id = ?", List.of(id));
  }
}
