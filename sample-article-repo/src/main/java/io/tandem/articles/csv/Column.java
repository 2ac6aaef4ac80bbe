package io.tandem.articles.csv;

import java.util.List;

/** What a column may hold, and the headings that say so, the preferred first. */
enum Column {
  TITLE("title", "documenttitle", "articletitle", "papertitle", "itemtitle", "titles"),
  AUTHORS("authorfullnames", "authors", "author", "authornames", "authorname", "creators"),
  EDITORS("editors", "editor"),
  KEYWORDS("keywords", "keyword", "tags", "tag"),

  /** Keywords from a tool that always puts semicolons between them. */
  TERMS(
      "manualtags",
      "automatictags",
      "authorkeywords",
      "ieeeterms",
      "indexkeywords",
      "keywordsplus"),
  FILE("file", "filepath", "path", "fileattachments", "pdflink"),
  KEY("citationkey", "bibtexkey", "citekey", "key");

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  final List<String> headings;

  Column(String... headings) {
    this.headings = List.of(headings);
  }
}
