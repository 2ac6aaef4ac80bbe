package io.tandem.bench.stm;

import io.tandem.bench.Rounds;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Runs {@link SizeBenchmark}. */
@Command(name = "size", description = "Time for each ref, from 10 to 1,000,000 in one transaction.")
public final class SizeCommand implements Callable<Integer> {
  private static final List<Integer> SIZES = List.of(10, 100, 1_000, 10_000, 100_000, 1_000_000);

  @Mixin Rounds rounds = new Rounds();

  @Override
  public Integer call() throws RunnerException {
    Map<Integer, Scores> reads = rounds.run(SizeBenchmark.class, "read", 1, "size", SIZES);
    Map<Integer, Scores> updates = rounds.run(SizeBenchmark.class, "update", 1, "size", SIZES);
    Table table = new Table(List.of("Refs", "Read", "Read and write"));
    for (int size : SIZES) {
      table.add(List.of(String.valueOf(size), nanos(reads, size), nanos(updates, size)));
    }
    table.print("Nanoseconds for each ref, with the commit");
    return 0;
  }

  private static String nanos(Map<Integer, Scores> rates, int size) {
    return Objects.requireNonNull(rates.get(size)).map(rate -> 1e9 / rate / size).withRange();
  }
}
