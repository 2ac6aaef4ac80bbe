package io.tandem.bench.sql;

import io.tandem.bench.Schedule;
import io.tandem.bench.Scores;
import java.util.ArrayList;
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
import picocli.CommandLine.Mixin;

/**
 * Runs variants in short turns in one JVM, so that a disk that changes speed affects them alike.
 */
final class Load {
  @Mixin final Schedule schedule = new Schedule(9, 4_000, 500);

  /** One step of one client. Clients are numbered from 0, and each has one thread at a time. */
  @FunctionalInterface
  interface Operation {
    void run(int client, SplittableRandom random) throws Exception;
  }

  /** Returns operations per second for each variant. */
  Map<String, Scores> run(String label, int threads, Map<String, Operation> variants)
      throws InterruptedException, ExecutionException {
    schedule.check(threads);
    Map<String, List<Double>> rates = new LinkedHashMap<>();
    for (Operation variant : variants.values()) {
      // Alone first: with every core busy, the JIT would still be compiling in the measured turns.
      turn(variant, 1, schedule.warmup);
      turn(variant, threads, schedule.warmup);
    }
    for (int round = 1; round <= schedule.rounds; round++) {
      StringBuilder progress = new StringBuilder(label + ", round " + round + ":");
      for (Map.Entry<String, Operation> variant : Schedule.order(variants.entrySet(), round)) {
        double rate = turn(variant.getValue(), threads, schedule.time);
        rates.computeIfAbsent(variant.getKey(), name -> new ArrayList<>()).add(rate);
        progress.append(String.format(Locale.ROOT, " %s %,.0f/s;", variant.getKey(), rate));
      }
      System.err.println(progress);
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
