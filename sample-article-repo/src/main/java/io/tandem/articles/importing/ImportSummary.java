package io.tandem.articles.importing;

import java.util.List;

/**
 * What became of a file. Each entry is counted in one of {@code added}, {@code alreadyStored} and
 * {@code broken}; the other members are those of {@link Reading}.
 */
public record ImportSummary(
    int added,
    int alreadyStored,
    int withoutAuthors,
    int withoutKeywords,
    List<Remark> broken,
    List<Remark> warnings) {}
