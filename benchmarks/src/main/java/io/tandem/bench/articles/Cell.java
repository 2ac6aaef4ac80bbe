package io.tandem.bench.articles;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * The results for one share of finds and one size of repository.
 *
 * @param sweep every variant on every number of threads
 * @param finals each variant again on its best number. The best of several noisy figures is too
 *     high, so ratios are taken from these fresh turns.
 */
record Cell(int readPercent, int keys, List<Point> sweep, List<Point> finals) {
  Cell(int readPercent, int keys) {
    this(readPercent, keys, new ArrayList<>(), new ArrayList<>());
  }

  List<Point> sweepOf(Variant variant) {
    return sweep.stream().filter(point -> point.variant() == variant).toList();
  }

  int bestThreads(Variant variant) {
    return sweepOf(variant).stream()
        .max(Comparator.comparingDouble(point -> point.rates().median()))
        .orElseThrow()
        .threads();
  }

  Optional<Point> finalOf(Variant variant) {
    return finals.stream().filter(point -> point.variant() == variant).findFirst();
  }

  String title() {
    return String.format(Locale.ROOT, "%d%% finds, %,d articles", readPercent, keys);
  }
}
