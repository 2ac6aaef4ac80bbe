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
import picocli.CommandLine.Option;

/** Runs {@link HandlersBenchmark}. */
@Command(name = "handlers", description = "What handlers cost on a tree of 1,000 keys.")
public final class HandlersCommand implements Callable<Integer> {
  @Mixin Rounds rounds = Rounds.warmedFor(3_000);

  @Option(names = "--threads", split = ",", paramLabel = "N", description = "Default: 1,2.")
  List<Integer> threadCounts = List.of(1, 2);

  @Override
  public Integer call() throws RunnerException {
    Table table = new Table(List.of("Reads", "Threads", "Without", "With handlers", "Lost, %"));
    for (int percentReads : List.of(90, 10)) {
      for (int threads : threadCounts) {
        Map<Boolean, Scores> scores =
            rounds.run(
                HandlersBenchmark.class,
                "tree" + percentReads,
                threads,
                "handlers",
                List.of(false, true));
        Scores without = Objects.requireNonNull(scores.get(false));
        Scores with = Objects.requireNonNull(scores.get(true));
        String lost = with.over(without).map(kept -> 100 * (1 - kept)).withRange();
        table.add(
            List.of(
                percentReads + "%",
                String.valueOf(threads),
                without.millions(),
                with.millions(),
                lost));
      }
    }
    table.print("Millions of transactions a second");
    return 0;
  }
}
