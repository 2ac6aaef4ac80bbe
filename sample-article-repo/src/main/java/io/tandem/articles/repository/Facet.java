package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Names;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The two kinds of name that articles are filed under. Their tables have the same columns. */
public enum Facet {
  AUTHOR("authors", "article_authors"),
  KEYWORD("keywords", "article_keywords");

  final String nameTable;
  final String linkTable;

  Facet(String nameTable, String linkTable) {
    this.nameTable = nameTable;
    this.linkTable = linkTable;
  }

  public List<String> names(Article article) {
    return this == AUTHOR ? article.authors() : article.keywords();
  }

  /** What a name is filed under: the same for all its spellings. */
  public String key(String name) {
    return this == AUTHOR ? Names.authorKey(name) : Names.key(name);
  }

  /** The keys of an article's names, each once. */
  public List<String> keys(Article article) {
    Set<String> keys = new LinkedHashSet<>();
    names(article).forEach(name -> keys.add(key(name)));
    return new ArrayList<>(keys);
  }
}
