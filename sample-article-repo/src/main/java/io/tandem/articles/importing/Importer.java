package io.tandem.articles.importing;

import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.ArticleRepository;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;

/** Stores a bibliography in batches, so that a long import does not hold up other writers. */
public final class Importer {
  /** Each commit rewrites index pages all over H2's file, so small batches bloat it. */
  private static final int BATCH = 5000;

  private Importer() {}

  /** If this fails, earlier batches stay, and importing the file again adds only the rest. */
  public static ImportSummary store(
      Reading reading, ArticleRepository repository, Consumer<Progress> progress)
      throws SQLException {
    List<Draft> drafts = reading.drafts();
    int added = 0;
    progress.accept(new Progress(0, drafts.size()));
    for (int from = 0; from < drafts.size(); from += BATCH) {
      int to = Math.min(from + BATCH, drafts.size());
      added += repository.insertAll(drafts.subList(from, to)).size();
      progress.accept(new Progress(to, drafts.size()));
    }
    return new ImportSummary(
        added,
        drafts.size() - added,
        reading.withoutAuthors(),
        reading.withoutKeywords(),
        reading.broken(),
        reading.warnings());
  }
}
