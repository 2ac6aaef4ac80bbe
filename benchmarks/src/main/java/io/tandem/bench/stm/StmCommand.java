package io.tandem.bench.stm;

import io.tandem.bench.Rounds;
import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Runs {@link StmBenchmark}. */
@Command(
    name = "stm",
    description = "Small transactions in Tandem, Multiverse, ScalaSTM, Clojure and under a lock.")
public final class StmCommand implements Callable<Integer> {
  enum Workload {
    READ1,
    READ10,
    TRANSFER,
    MAP90,
    MAP10
  }

  @Mixin Rounds rounds = new Rounds();

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES} (default: all).")
  List<Workload> workloads = List.of(Workload.values());

  @Option(
      names = "--engines",
      split = ",",
      paramLabel = "NAME",
      description = "Any of ${COMPLETION-CANDIDATES} (default: all).")
  List<Engine> engines = List.of(Engine.values());

  @Option(names = "--threads", split = ",", paramLabel = "N", description = "Default: 1,2.")
  List<Integer> threadCounts = List.of(1, 2);

  @Override
  public Integer call() throws RunnerException {
    List<Engine> contestants = engines.stream().distinct().toList();
    List<String> headings = new ArrayList<>(List.of("Workload", "Threads"));
    contestants.forEach(engine -> headings.add(engine.title));
    headings.add("Tandem / fastest peer");
    Table table = new Table(headings);
    for (Workload workload : workloads) {
      String method = workload.name().toLowerCase(Locale.ROOT);
      for (int threads : threadCounts) {
        Map<Engine, Scores> scores =
            rounds.run(StmBenchmark.class, method, threads, "engine", contestants);
        List<String> row = new ArrayList<>(List.of(method, String.valueOf(threads)));
        scores.values().forEach(each -> row.add(each.millions()));
        row.add(ratio(scores));
        table.add(row);
      }
    }
    table.print("Millions of transactions a second");
    return 0;
  }

  private static String ratio(Map<Engine, Scores> scores) {
    Scores tandem = scores.get(Engine.TANDEM);
    if (tandem == null) {
      return "";
    }
    return scores.entrySet().stream()
        .filter(entry -> entry.getKey().isPeer())
        .map(Map.Entry::getValue)
        .max(Comparator.comparingDouble(Scores::median))
        .map(fastest -> tandem.over(fastest).withRange())
        .orElse("");
  }
}
