package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Names;
import java.util.List;

/** The two kinds of name that articles are filed under. Their tables have the same columns. */
enum Facet {
  AUTHOR("authors", "article_authors"),
  KEYWORD("keywords", "article_keywords");

  final String nameTable;
  final String linkTable;

  Facet(String nameTable, String linkTable) {
    this.nameTable = nameTable;
    this.linkTable = linkTable;
  }

  List<String> names(Article article) {
    return this == AUTHOR ? article.authors() : article.keywords();
  }

  String key(String name) {
    return this == AUTHOR ? Names.authorKey(name) : Names.key(name);
  }
}
