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
import java.util.function.BiPredicate;
import java.util.function.ObjLongConsumer;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * The repository's SQL. It is plain JDBC that knows nothing of Tandem, and leaves transactions to
 * its {@code DataSource}.
 *
 * <p>Statements name their rows by key wherever they can, so that Tandem tracks those rows and not
 * the whole table. An insert takes its locks in one order (articles, authors, keywords, each sorted
 * by key), so two inserts never deadlock.
 */
public final class ArticleTables {
  private static final int KEYS_PER_QUERY = 64;
  private static final String SELECT =
      "SELECT id, title, authors, keywords, file_path, citation_key FROM articles";

  private final DataSource database;
  private final Statements sql;

  public ArticleTables(DataSource database) {
    this.database = database;
    this.sql = new Statements(database);
  }

  public @Nullable Article select(long id) throws SQLException {
    List<Article> found = sql.list(SELECT + " WHERE id = ?", List.of(id), ArticleTables::article);
    return found.isEmpty() ? null : found.get(0);
  }

  public List<Article> selectAll() throws SQLException {
    return sql.list(SELECT, List.of(), ArticleTables::article);
  }

  /** Reads a row of id, title, authors, keywords, file_path and citation_key. */
  public static Article article(ResultSet row) throws SQLException {
    return new Article(
        row.getLong(1),
        row.getString(2),
        List.of(row.getString(3).split("\n")),
        List.of(row.getString(4).split("\n")),
        row.getString(5),
        row.getString(6));
  }

  List<Long> selectIds(Window window) throws SQLException {
    return sql.list(
        "SELECT id FROM articles ORDER BY id LIMIT ? OFFSET ?",
        List.of(window.limit(), window.offset()),
        row -> row.getLong(1));
  }

  public long count() throws SQLException {
    return sql.list("SELECT COUNT(*) FROM articles", List.of(), row -> row.getLong(1)).get(0);
  }

  long highestId() throws SQLException {
    return sql.list("SELECT MAX(id) FROM articles", List.of(), row -> row.getLong(1)).get(0);
  }

  public void forEachLink(Facet facet, ObjLongConsumer<String> keyAndId) throws SQLException {
    sql.forEach(
        "SELECT name_key, article_id FROM " + facet.linkTable,
        List.of(),
        row -> keyAndId.accept(row.getString(1), row.getLong(2)));
  }

  /**
   * Inserts the drafts whose fingerprints are new. It looks first, which is safe under Tandem: if
   * another block inserts the same article or name, one of the two is rerun.
   *
   * @param knownName says of a key that its name is surely stored, which spares a query
   */
  public List<Article> insertMissing(List<Draft> drafts, BiPredicate<Facet, String> knownName)
      throws SQLException {
    SortedMap<String, Draft> missing = new TreeMap<>();
    drafts.forEach(draft -> missing.putIfAbsent(draft.fingerprint(), draft));
    dropStored(missing, "articles", "fingerprint");
    if (missing.isEmpty()) {
      return List.of();
    }
    List<Article> added = insertArticles(missing);
    for (Facet facet : Facet.values()) {
      insertNames(facet, added, knownName);
      insertLinks(facet, added);
    }
    return added;
  }

  private void dropStored(Map<String, ?> byKey, String table, String column) throws SQLException {
    List<String> keys = List.copyOf(byKey.keySet());
    for (int from = 0; from < keys.size(); from += KEYS_PER_QUERY) {
      List<String> some = keys.subList(from, Math.min(from + KEYS_PER_QUERY, keys.size()));
      sql.forEach(
          "SELECT " + column + " FROM " + table + " WHERE " + column + in(some),
          some,
          row -> byKey.remove(row.getString(1)));
    }
  }

  private List<Article> insertArticles(SortedMap<String, Draft> byFingerprint) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement insert =
            connection.prepareStatement(
                "INSERT INTO articles"
                    + " (fingerprint, title, authors, keywords, file_path, citation_key)"
                    + " VALUES (?, ?, ?, ?, ?, ?)",
                new String[] {"id"})) {
      for (Map.Entry<String, Draft> entry : byFingerprint.entrySet()) {
        Draft draft = entry.getValue();
        insert.setString(1, entry.getKey());
        insert.setString(2, draft.title());
        insert.setString(3, String.join("\n", draft.authors()));
        insert.setString(4, String.join("\n", draft.keywords()));
        insert.setString(5, draft.file());
        insert.setString(6, draft.citationKey());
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

  private void insertNames(Facet facet, List<Article> articles, BiPredicate<Facet, String> known)
      throws SQLException {
    SortedMap<String, String> missing = new TreeMap<>();
    for (Article article : articles) {
      for (String name : facet.names(article)) {
        String key = facet.key(name);
        if (!known.test(facet, key)) {
          missing.putIfAbsent(key, name);
        }
      }
    }
    dropStored(missing, facet.nameTable, "name_key");
    List<List<?>> rows = new ArrayList<>();
    missing.forEach((key, name) -> rows.add(List.of(key, name)));
    sql.batch("INSERT INTO " + facet.nameTable + " (name_key, name) VALUES (?, ?)", rows);
  }

  private void insertLinks(Facet facet, List<Article> articles) throws SQLException {
    List<List<?>> rows = new ArrayList<>();
    for (Article article : articles) {
      facet.keys(article).forEach(key -> rows.add(List.of(key, article.id())));
    }
    // In key order, a large batch visits each page of the name index once.
    rows.sort(Comparator.comparing(row -> (String) row.get(0)));
    sql.batch("INSERT INTO " + facet.linkTable + " (name_key, article_id) VALUES (?, ?)", rows);
  }

  /** Deletes an article as it was selected, and says whether it was still there. */
  public boolean delete(Article article) throws SQLException {
    for (Facet facet : Facet.values()) {
      // Given the whole key of each link, Tandem need not ask the database which rows will go.
      List<Object> values = new ArrayList<>(facet.keys(article));
      String delete = "DELETE FROM " + facet.linkTable + " WHERE name_key" + in(values);
      values.add(article.id());
      sql.update(delete + " AND article_id = ?", values);
    }
    return sql.update("DELETE FROM articles WHERE id = ?", List.of(article.id())) > 0;
  }

  private static String in(List<?> values) {
    return " IN (" + String.join(", ", Collections.nCopies(values.size(), "?")) + ")";
  }
}
