package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import java.util.List;

/** Part of a result in order of id, and how many articles the whole result has. */
public record Page(long total, int offset, int limit, List<Article> articles) {
  Page(long total, Window window, List<Article> articles) {
    this(total, window.offset(), window.limit(), articles);
  }
}
