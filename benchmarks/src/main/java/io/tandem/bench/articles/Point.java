package io.tandem.bench.articles;

import io.tandem.bench.Scores;
import java.util.ArrayList;
import java.util.List;
import org.HdrHistogram.Histogram;

/** The turns of one variant on one number of threads. */
record Point(Variant variant, int threads, List<Turn> turns) {
  Point(Variant variant, int threads) {
    this(variant, threads, new ArrayList<>());
  }

  Scores rates() {
    return new Scores(turns.stream().map(Turn::perSecond).toList());
  }

  double abortsPerCommit() {
    return (double) turns.stream().mapToLong(Turn::aborts).sum()
        / Math.max(1, turns.stream().mapToLong(Turn::commits).sum());
  }

  double latencyMicros(double percentile) {
    Histogram all = turns.get(0).latencies().copy();
    turns.stream().skip(1).forEach(turn -> all.add(turn.latencies()));
    return all.getValueAtPercentile(percentile) / 1e3;
  }
}
