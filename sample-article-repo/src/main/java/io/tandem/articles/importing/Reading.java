package io.tandem.articles.importing;

import io.tandem.articles.article.Draft;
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
}
