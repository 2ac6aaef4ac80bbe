package io.tandem.articles.importing;

import io.tandem.articles.article.Draft;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * What a bibliography holds.
 *
 * @param withoutAuthors how many drafts are filed under their editors or {@link #UNKNOWN}
 * @param withoutKeywords how many drafts are filed under {@link #UNTAGGED}
 * @param broken the entries that gave no draft
 * @param warnings guesses that were made in reading the rest
 */
public record Reading(
    List<Draft> drafts,
    int withoutAuthors,
    int withoutKeywords,
    List<Remark> broken,
    List<Remark> warnings) {

  public static final String UNKNOWN = "Unknown";
  public static final String UNTAGGED = "untagged";

  /** Gathers a file's entries, and files those that lack names. */
  public static final class Builder {
    private final List<Draft> drafts = new ArrayList<>();
    private final List<Remark> broken = new ArrayList<>();
    private final List<Remark> warnings;
    private int withoutAuthors;
    private int withoutKeywords;

    public Builder(List<Remark> warnings) {
      this.warnings = new ArrayList<>(warnings);
    }

    /** Adds an entry, or throws {@code InvalidArticleException} and counts nothing. */
    public void add(
        String title,
        List<String> authors,
        List<String> editors,
        List<String> keywords,
        String file,
        String citationKey) {
      List<String> people = authors.isEmpty() ? editors : authors;
      drafts.add(
          new Draft(
              title,
              people.isEmpty() ? List.of(UNKNOWN) : people,
              keywords.isEmpty() ? List.of(UNTAGGED) : keywords,
              file,
              citationKey));
      withoutAuthors += authors.isEmpty() ? 1 : 0;
      withoutKeywords += keywords.isEmpty() ? 1 : 0;
    }

    public void skip(int line, String why) {
      broken.add(new Remark(line, why));
    }

    public void warn(int line, String message) {
      warnings.add(new Remark(line, message));
    }

    public Reading build() {
      broken.sort(Comparator.comparingInt(Remark::line));
      return new Reading(drafts, withoutAuthors, withoutKeywords, broken, warnings);
    }
  }
}
