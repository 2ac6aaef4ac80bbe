package io.tandem.bench;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Mixin;

/**
 * Runs the variants of a JMH benchmark in turns, each time in a new JVM, so that a machine that
 * changes speed affects them alike.
 */
public final class Rounds {
  @Mixin final Schedule schedule = new Schedule(3, 1_200, 500);

  /** The defaults, with another warm-up. */
  public static Rounds warmedFor(int millis) {
    Rounds rounds = new Rounds();
    rounds.schedule.warmup = millis;
    return rounds;
  }

  /** Returns operations per second for each variant, which is a value of the JMH parameter. */
  public <V> Map<V, Scores> run(
      Class<?> benchmark, String method, int threads, String parameter, List<V> variants)
      throws RunnerException {
    schedule.check(threads);
    Map<V, Scores> scores = new LinkedHashMap<>();
    for (int round = 1; round <= schedule.rounds; round++) {
      for (V variant : Schedule.order(variants, round)) {
        ChainedOptionsBuilder options =
            options()
                .include(benchmark.getName() + "." + method + "$")
                .threads(threads)
                .param(parameter, String.valueOf(variant));
        double score = new Runner(options.build()).runSingle().getPrimaryResult().getScore();
        System.err.printf(
            Locale.ROOT,
            "%s, %d thread(s), round %d, %s: %,.0f/s%n",
            method,
            threads,
            round,
            variant,
            score);
        scores.merge(variant, new Scores(List.of(score)), Scores::followedBy);
      }
    }
    return scores;
  }

  /** The warm-up is in parts, so that the JIT has seen the measuring loop end and start again. */
  private ChainedOptionsBuilder options() {
    return new OptionsBuilder()
        .forks(1)
        .jvmArgsAppend("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch")
        .warmupIterations(4)
        .warmupTime(TimeValue.microseconds(schedule.warmup * 250L))
        .measurementIterations(1)
        .measurementTime(TimeValue.milliseconds(schedule.time))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }
}
