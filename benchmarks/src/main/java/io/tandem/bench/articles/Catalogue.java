package io.tandem.bench.articles;

import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.Facet;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Twice as many made-up articles as are stored at a time, the same in every run. Each has two
 * authors and three keywords, and a find gives five articles on average.
 */
final class Catalogue {
  private static final int AUTHORS_EACH = 2;
  private static final int KEYWORDS_EACH = 3;

  /** The least for which each article can have names that differ. */
  static final int MIN_STORED = 2 * KEYWORDS_EACH;

  final List<Draft> drafts = new ArrayList<>();

  private final List<String> authors;
  private final List<String> keywords;

  Catalogue(int stored) {
    authors = IntStream.range(0, stored / 2).mapToObj(i -> "Author Number" + i).toList();
    keywords = IntStream.range(0, stored / 2).mapToObj(i -> "topic " + i).toList();
    SplittableRandom random = new SplittableRandom(stored);
    for (int i = 0; i < 2 * stored; i++) {
      drafts.add(
          new Draft(
              "A study of memory and database transactions, part " + i,
              pick(authors, i, AUTHORS_EACH, random),
              pick(keywords, i, KEYWORDS_EACH, random),
              "papers/" + i + ".pdf",
              null));
    }
  }

  /** The first goes by position, so that the initial articles have every name between them. */
  private static List<String> pick(
      List<String> names, int position, int count, SplittableRandom random) {
    Set<String> picked = new LinkedHashSet<>(List.of(names.get(position % names.size())));
    while (picked.size() < count) {
      picked.add(names.get(random.nextInt(names.size())));
    }
    return List.copyOf(picked);
  }

  /** What is stored at the start. */
  List<Draft> initial() {
    return drafts.subList(0, drafts.size() / 2);
  }

  List<String> names(Facet facet) {
    return facet == Facet.AUTHOR ? authors : keywords;
  }
}
