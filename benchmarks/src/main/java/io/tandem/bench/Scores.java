package io.tandem.bench;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One figure from each round. */
public record Scores(List<Double> rounds) {
  public double median() {
    List<Double> sorted = rounds.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  Scores followedBy(Scores later) {
    return new Scores(Stream.concat(rounds.stream(), later.rounds.stream()).toList());
  }

  public Scores map(DoubleUnaryOperator function) {
    return new Scores(rounds.stream().map(function::applyAsDouble).toList());
  }

  /** The ratio within each round. */
  public Scores over(Scores other) {
    return new Scores(
        IntStream.range(0, rounds.size())
            .mapToObj(i -> rounds.get(i) / other.rounds.get(i))
            .toList());
  }

  /** The median of a rate, in millions. */
  public String millions() {
    return String.format(Locale.ROOT, "%.1f", median() / 1e6);
  }

  /** The median, then the least and the greatest. */
  public String withRange() {
    return String.format(
        Locale.ROOT,
        "%.2f (%.2f to %.2f)",
        median(),
        Collections.min(rounds),
        Collections.max(rounds));
  }
}
