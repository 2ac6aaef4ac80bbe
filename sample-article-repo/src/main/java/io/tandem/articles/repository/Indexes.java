package io.tandem.articles.repository;

import static io.tandem.articles.repository.Facet.AUTHOR;
import static io.tandem.articles.repository.Facet.KEYWORD;

import io.tandem.ChangeFeed;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The author index and the keyword index. As a change feed's listener, they mirror the link tables
 * whoever writes those: another server, or someone with a SQL prompt.
 */
public final class Indexes implements ChangeFeed.Listener {
  final NameIndex byAuthor = new NameIndex(AUTHOR);
  final NameIndex byKeyword = new NameIndex(KEYWORD);

  private volatile String schema = "";

  NameIndex of(Facet facet) {
    return facet == AUTHOR ? byAuthor : byKeyword;
  }

  @Override
  public boolean follows(String schema, String table) {
    return table.equals(AUTHOR.linkTable) || table.equals(KEYWORD.linkTable);
  }

  @Override
  public void reload(Connection snapshot) throws SQLException {
    schema = snapshot.getSchema();
    for (Facet facet : Facet.values()) {
      Map<String, List<Long>> ids = new HashMap<>();
      try (Statement query = snapshot.createStatement();
          ResultSet links =
              query.executeQuery("SELECT name_key, article_id FROM " + facet.linkTable)) {
        while (links.next()) {
          ids.computeIfAbsent(links.getString(1), key -> new ArrayList<>(2)).add(links.getLong(2));
        }
      }
      of(facet).replace(ids);
    }
  }

  @Override
  public void changed(List<ChangeFeed.Row> rows, boolean local) {
    // The repository's own transactions have changed the indexes already.
    if (local) {
      return;
    }
    for (ChangeFeed.Row row : rows) {
      if (row.schema().equals(schema)) {
        NameIndex index = row.table().equals(AUTHOR.linkTable) ? byAuthor : byKeyword;
        withLink(row.before(), index::remove);
        withLink(row.after(), index::add);
      }
    }
  }

  /** Both of a link's columns are its primary key, so even a delete brings them. */
  private static void withLink(Map<String, @Nullable String> row, BiConsumer<String, Long> action) {
    if (!row.isEmpty()) {
      action.accept(
          Objects.requireNonNull(row.get("name_key")),
          Long.valueOf(Objects.requireNonNull(row.get("article_id"))));
    }
  }
}
