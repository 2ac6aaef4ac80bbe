package io.tandem.bench.sql;

import io.tandem.bench.Scores;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * Runs variants in short turns in one JVM, so that a disk that changes speed affects them alike.
 */
final class Load {
  @Spec(Spec.Target.MIXEE)
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  CommandSpec command;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "Turns for each figure (default: ${DEFAULT-VALUE}).")
  int rounds = 9;

  @Option(
      names = "--warmup",
      paramLabel = "MS",
      description =
          "Warm-up for each figure, on one thread and again on all (default: ${DEFAULT-VALUE}).")
  int warmup = 4_000;

  @Option(
      names = "--time",
      paramLabel = "MS",
      description = "Length of a turn (default: ${DEFAULT-VALUE}).")
  int time = 500;

  /** One step of one client. Clients are numbered from 0, and each has one thread at a time. */
  @FunctionalInterface
  interface Operation {
    void run(int client, SplittableRandom random) throws Exception;
  }

  /** Returns operations per second for each variant. */
  Map<String, Scores> run(String label, int threads, Map<String, Operation> variants)
      throws InterruptedException, ExecutionException {
    if (rounds < 1 || warmup < 1 || time < 1) {
      throw new ParameterException(command.commandLine(), "Rounds and times must be at least 1");
    }
    Map<String, List<Double>> rates = new LinkedHashMap<>();
    List<Map.Entry<String, Operation>> order = new ArrayList<>(variants.entrySet());
    for (Map.Entry<String, Operation> variant : order) {
      // Alone first: with every core busy, the JIT would still be compiling in the measured turns.
      turn(variant.getValue(), 1, warmup);
      turn(variant.getValue(), threads, warmup);
    }
    for (int round = 1; round <= rounds; round++) {
      StringBuilder progress = new StringBuilder(label + ", round " + round + ":");
      for (Map.Entry<String, Operation> variant : order) {
        double rate = turn(variant.getValue(), threads, time);
        rates.computeIfAbsent(variant.getKey(), name -> new ArrayList<>()).add(rate);
        progress.append(String.format(Locale.ROOT, " %s %,.0f/s;", variant.getKey(), rate));
      }
      System.err.println(progress);
      Collections.rotate(order, 1);
    }
    Map<String, Scores> scores = new LinkedHashMap<>();
    rates.forEach((name, each) -> scores.put(name, new Scores(each)));
    return scores;
  }

  /** Returns operations per second. */
  static double turn(Operation operation, int threads, int millis)
      throws InterruptedException, ExecutionException {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      long start = System.nanoTime();
      long length = TimeUnit.MILLISECONDS.toNanos(millis);
      List<Callable<Long>> clients = new ArrayList<>();
      for (int i = 0; i < threads; i++) {
        int client = i;
        clients.add(
            () -> {
              SplittableRandom random = new SplittableRandom();
              long done = 0;
              for (; System.nanoTime() - start < length; done++) {
                operation.run(client, random);
              }
              return done;
            });
      }
      long total = 0;
      for (Future<Long> done : pool.invokeAll(clients)) {
        total += done.get();
      }
      return total * 1e9 / (System.nanoTime() - start);
    } finally {
      pool.shutdown();
    }
  }

  static String perSecond(Scores scores) {
    return String.format(Locale.ROOT, "%,.0f", scores.median());
  }
}
