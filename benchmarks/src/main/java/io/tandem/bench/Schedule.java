package io.tandem.bench;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** How many turns each variant gets, how long they are, and in what order they come. */
public final class Schedule {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  CommandSpec command;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "Turns for each figure (default: ${DEFAULT-VALUE}).")
  public int rounds;

  @Option(
      names = "--warmup",
      paramLabel = "MS",
      description = "Length of a warm-up (default: ${DEFAULT-VALUE}).")
  public int warmup;

  @Option(
      names = "--time",
      paramLabel = "MS",
      description = "Length of a turn (default: ${DEFAULT-VALUE}).")
  public int time;

  /** Takes a command's defaults. */
  public Schedule(int rounds, int warmup, int time) {
    this.rounds = rounds;
    this.warmup = warmup;
    this.time = time;
  }

  /** Throws the command's usage error unless all is in range. */
  public void check(int threads) {
    if (rounds < 1 || warmup < 1 || time < 1 || threads < 1) {
      throw new ParameterException(
          command.commandLine(), "Rounds, times and threads must be at least 1");
    }
  }

  /** The variants as they run in a round, counted from 1. Each round starts with another. */
  public static <V> List<V> order(Collection<V> variants, int round) {
    List<V> order = new ArrayList<>(variants);
    Collections.rotate(order, round - 1);
    return order;
  }
}
