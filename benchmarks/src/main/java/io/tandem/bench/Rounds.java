package io.tandem.bench;

import java.util.ArrayList;
import java.util.Collections;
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
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/**
 * Runs the variants of a JMH benchmark in turns, each time in a new JVM, so that a machine that
 * changes speed affects them alike.
 */
public final class Rounds {
  @Spec(Spec.Target.MIXEE)
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  CommandSpec command;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "JVMs for each figure (default: ${DEFAULT-VALUE}).")
  int rounds = 3;

  @Option(
      names = "--warmup",
      paramLabel = "MS",
      description = "Warm-up in each JVM (default: ${DEFAULT-VALUE}).")
  int warmup = 1_200;

  @Option(
      names = "--time",
      paramLabel = "MS",
      description = "Measurement in each JVM (default: ${DEFAULT-VALUE}).")
  int time = 500;

  /** The defaults, with another warm-up. */
  public static Rounds warmedFor(int millis) {
    Rounds rounds = new Rounds();
    rounds.warmup = millis;
    return rounds;
  }

  /** Returns operations per second for each variant, which is a value of the JMH parameter. */
  public <V> Map<V, Scores> run(
      Class<?> benchmark, String method, int threads, String parameter, List<V> variants)
      throws RunnerException {
    if (rounds < 1 || warmup < 1 || time < 1 || threads < 1) {
      throw new ParameterException(
          command.commandLine(), "Rounds, times and threads must be at least 1");
    }
    Map<V, Scores> scores = new LinkedHashMap<>();
    List<V> order = new ArrayList<>(variants);
    for (int round = 1; round <= rounds; round++) {
      for (V variant : order) {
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
      Collections.rotate(order, 1);
    }
    return scores;
  }

  /** The warm-up is in parts, so that the JIT has seen the measuring loop end and start again. */
  private ChainedOptionsBuilder options() {
    return new OptionsBuilder()
        .forks(1)
        .jvmArgsAppend("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "-XX:+AlwaysPreTouch")
        .warmupIterations(4)
        .warmupTime(TimeValue.microseconds(warmup * 250L))
        .measurementIterations(1)
        .measurementTime(TimeValue.milliseconds(time))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.SILENT);
  }
}
