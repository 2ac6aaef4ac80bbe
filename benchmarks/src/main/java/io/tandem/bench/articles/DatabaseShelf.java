package io.tandem.bench.articles;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.ArticleTables;
import io.tandem.articles.repository.Facet;
import io.tandem.articles.repository.Window;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.sql.DataSource;

/** Nothing in memory. Writes run the sample's SQL, and a find is one join in auto-commit. */
final class DatabaseShelf implements Shelf {
  private static final String UNIQUE_VIOLATION = "23505";
  private static final String FIND =
      """
      SELECT a.id, a.title, a.authors, a.keywords, a.file_path, a.citation_key
      FROM %s link JOIN articles a ON a.id = link.article_id
      WHERE link.name_key = ? ORDER BY link.article_id LIMIT %d
      """;
  private static final String BY_AUTHOR = FIND.formatted("article_authors", Window.FIRST.limit());
  private static final String BY_KEYWORD = FIND.formatted("article_keywords", Window.FIRST.limit());

  private final PlainTables plain;

  DatabaseShelf(DataSource pool) {
    plain = new PlainTables(pool);
  }

  @Override
  public Optional<Article> insert(Draft draft) throws SQLException {
    try {
      // The catalogue's names are all stored. Asking would cost two queries that Tandem is spared.
      return plain
          .inTransaction(tables -> tables.insertMissing(List.of(draft), (facet, key) -> true))
          .stream()
          .findFirst();
    } catch (SQLException e) {
      if (UNIQUE_VIOLATION.equals(e.getSQLState())) {
        return Optional.empty();
      }
      throw e;
    }
  }

  @Override
  public boolean remove(long id) throws SQLException {
    return plain.inTransaction(
        tables -> {
          Article article = tables.select(id);
          return article != null && tables.delete(article);
        });
  }

  /** For a caller that has the article at hand. */
  boolean remove(Article article) throws SQLException {
    return plain.inTransaction(tables -> tables.delete(article));
  }

  @Override
  public List<Article> find(Facet facet, String name) throws SQLException {
    try (Connection connection = plain.pool().getConnection();
        PreparedStatement query =
            connection.prepareStatement(facet == Facet.AUTHOR ? BY_AUTHOR : BY_KEYWORD)) {
      query.setString(1, facet.key(name));
      try (ResultSet rows = query.executeQuery()) {
        List<Article> found = new ArrayList<>();
        while (rows.next()) {
          found.add(ArticleTables.article(rows));
        }
        return found;
      }
    }
  }
}
