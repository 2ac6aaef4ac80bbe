package io.tandem.articles.article;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A stored article. Immutable, as every value that Tandem holds in memory must be. */
public record Article(
    long id,
    String title,
    List<String> authors,
    List<String> keywords,
    @Nullable String file,
    @Nullable String citationKey) {

  public Article {
    authors = List.copyOf(authors);
    keywords = List.copyOf(keywords);
  }
}
