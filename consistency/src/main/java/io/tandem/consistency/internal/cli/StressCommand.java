package io.tandem.consistency.internal.cli;

import static java.util.stream.Collectors.joining;

import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.check.Checker;
import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.report.Verdicts;
import io.tandem.consistency.internal.stress.ClusterTarget;
import io.tandem.consistency.internal.stress.Configuration;
import io.tandem.consistency.internal.stress.EngineTarget;
import io.tandem.consistency.internal.stress.Recording;
import io.tandem.consistency.internal.stress.Stress;
import io.tandem.consistency.internal.stress.TandemTarget;
import io.tandem.consistency.internal.stress.Target;
import io.tandem.consistency.internal.stress.Workload;
import io.tandem.sql.Guard;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** {@code consistency stress}. */
@Command(
    name = "stress",
    sortOptions = false,
    description = "Runs random transactions on Tandem and the reference engines, and checks them.",
    footer = {
      "",
      "Lists are separated by commas. --guard, --coordinator, --isolation and --jvms leave",
      "out the reference engines, unless --engine names some.",
      "Exit code: 0 all hold, 1 a violation, 2 bad input, 3 undecided."
    })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class StressCommand implements Callable<Integer> {
  private static final String TANDEM = "tandem";
  private static final String ROW = "%-44s %9s %7s %8s  %s%n";

  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  @Option(
      names = "--db",
      paramLabel = "URL",
      description = "A JDBC URL of PostgreSQL or H2. Default: H2 in memory.")
  @Nullable String url;

  @Option(
      names = "--guard",
      split = ",",
      paramLabel = "G",
      description = "validate, for-share or none. Default: the first two.")
  List<String> guards = new ArrayList<>();

  @Option(
      names = "--coordinator",
      split = ",",
      paramLabel = "C",
      description = "one-phase or xa. Default: both.")
  List<String> coordinators = new ArrayList<>();

  @Option(
      names = "--isolation",
      split = ",",
      paramLabel = "I",
      description = "read-committed, repeatable-read or serializable. Default: all.")
  List<String> isolations = new ArrayList<>();

  @Option(
      names = "--engine",
      split = ",",
      paramLabel = "E",
      description = {
        "tandem, virtual-world, strong-virtual-world, virtual-world-variant, si-eager, si-lazy,"
            + " rsi-eager or rsi-lazy. Default: all."
      })
  List<String> engines = new ArrayList<>();

  @Option(
      names = {"-n", "--transactions"},
      paramLabel = "N",
      description = "In each run. Default: ${DEFAULT-VALUE}.")
  int transactions = 2000;

  @Option(
      names = "--jvms",
      paramLabel = "N",
      description = {
        "With more than 1, each follows the PostgreSQL of --db by a change feed. One has its feed"
            + " cut, one is paused and one is killed. Default: ${DEFAULT-VALUE}."
      })
  int jvms = 1;

  @Option(
      names = "--threads",
      paramLabel = "N",
      description = "In each JVM. Default: ${DEFAULT-VALUE}.")
  int threads = 4;

  @Option(
      names = "--keys",
      paramLabel = "N",
      description = "How many keys are in use at a time. Default: ${DEFAULT-VALUE}.")
  int keys = 8;

  @Option(names = "--seed", paramLabel = "N", description = "Default: random, and printed.")
  long seed = new SplittableRandom().nextInt(Integer.MAX_VALUE);

  @Option(
      names = "--save",
      paramLabel = "FOLDER",
      description = "Write each run's history there, in EDN.")
  @Nullable Path folder;

  @Option(
      names = "--time-limit",
      paramLabel = "SECONDS",
      defaultValue = "300",
      converter = TimeLimit.class,
      description = "For each check. Default: ${DEFAULT-VALUE}.")
  Duration timeLimit;

  private final List<Verdict> verdicts = new ArrayList<>();

  @Override
  public Integer call() throws SQLException, InterruptedException {
    requireRange("--transactions", transactions, 4_000_000);
    requireRange("--threads", threads, 64);
    requireRange("--keys", keys, 10_000);
    requireRange("--jvms", jvms, 8);
    List<Configuration> configurations = configurations();
    List<Algorithm> algorithms = algorithms();
    createFolder();
    Workload workload = Workload.random(seed, transactions, keys);
    out()
        .printf(
            "seed %s, %s transactions a run, %s threads%n%n", seed, transactions, jvms * threads);
    out().printf(ROW, "engine", "attempts", "aborted", "a second", "checks");
    for (Configuration configuration : configurations) {
      stressTandem(configuration, workload);
    }
    for (Algorithm algorithm : algorithms) {
      Target target = new EngineTarget(algorithm, workload.keys(), threads);
      Stress stress = Stress.run(target, workload, threads);
      report(algorithm.toString(), stress, check(stress.recording(), algorithm.promise()));
    }
    return Exit.of(verdicts);
  }

  private void stressTandem(Configuration configuration, Workload workload)
      throws SQLException, InterruptedException {
    Target target = open(configuration, workload);
    Stress stress;
    try (target) {
      stress = Stress.run(target, workload, jvms * threads);
    }
    Recording recording = stress.recording();
    Map<String, Verdict> results;
    if (target instanceof ClusterTarget cluster) {
      results = check(recording.withReadersAborted(), Model.STRONG_VIRTUAL_WORLD);
      results.putAll(check(recording.onlyRows(), Model.SERIALIZABLE));
      results.put("freshness", cluster.freshness());
    } else {
      results = check(recording, Model.OPACITY, Model.STRICT_SERIALIZABLE);
    }
    report(TANDEM + " " + configuration, stress, results);
  }

  private boolean configuresTandem() {
    return jvms > 1 || !guards.isEmpty() || !coordinators.isEmpty() || !isolations.isEmpty();
  }

  private List<Configuration> configurations() {
    List<Configuration> configurations = new ArrayList<>();
    if (!engines.isEmpty() && !engines.contains(TANDEM) && !configuresTandem()) {
      return configurations;
    }
    List<Guard> chosenGuards =
        guards.isEmpty()
            ? List.of(Guard.VALIDATE, Guard.FOR_SHARE)
            : choose("--guard", guards, List.of(Guard.values()));
    for (Guard guard : chosenGuards) {
      for (Configuration.Coordinator coordinator :
          choose("--coordinator", coordinators, List.of(Configuration.Coordinator.values()))) {
        for (Configuration.Isolation isolation :
            choose("--isolation", isolations, List.of(Configuration.Isolation.values()))) {
          configurations.add(new Configuration(guard, coordinator, isolation));
        }
      }
    }
    return configurations;
  }

  private List<Algorithm> algorithms() {
    List<String> names = engines.stream().filter(name -> !name.equals(TANDEM)).toList();
    if (names.isEmpty() && (!engines.isEmpty() || configuresTandem())) {
      return List.of();
    }
    return choose("--engine", names, List.copyOf(Algorithm.references()));
  }

  /** The constants that were named, in either spelling, or all if none was. */
  private <E extends Enum<E>> List<E> choose(String option, List<String> names, List<E> all) {
    List<String> spellings = all.stream().map(Configuration::spelling).toList();
    List<E> chosen = new ArrayList<>();
    for (String name : names) {
      int index = spellings.indexOf(name.toLowerCase(Locale.ROOT).replace('_', '-'));
      if (index < 0) {
        throw badInput(option + " must be one of " + spellings + ", not '" + name + "'");
      }
      chosen.add(all.get(index));
    }
    return names.isEmpty() ? all : chosen;
  }

  private Target open(Configuration configuration, Workload workload) {
    try {
      return jvms == 1
          ? TandemTarget.open(url, configuration, workload.keys(), threads)
          : ClusterTarget.open(url, configuration, workload, jvms, threads);
    } catch (SQLException | IOException | IllegalStateException e) {
      // A driver may quote the URL, and that may hold a password.
      String problem = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
      throw badInput(
          "Cannot run "
              + configuration
              + ": "
              + (url == null || url.isEmpty() ? problem : problem.replace(url, "the URL")));
    }
  }

  private Map<String, Verdict> check(Recording recording, Model... models) {
    Execution execution = recording.toExecution();
    Map<String, Verdict> results = new LinkedHashMap<>();
    for (Model model : models) {
      results.put(model.toString(), Checker.check(execution, model, timeLimit));
    }
    return results;
  }

  private void report(String name, Stress stress, Map<String, Verdict> results) {
    save(name, stress.recording());
    verdicts.addAll(results.values());
    out()
        .printf(
            ROW,
            name,
            stress.attempts(),
            String.format(Locale.ROOT, "%.1f%%", 100 * stress.abortRate()),
            Math.round(transactions * 1e9 / stress.elapsed().toNanos()),
            results.entrySet().stream()
                .map(result -> result.getKey() + " " + Verdicts.word(result.getValue()))
                .collect(joining(", ")));
    results.entrySet().stream()
        .filter(result -> !(result.getValue() instanceof Verdict.Holds))
        .findFirst()
        .ifPresent(r -> out().printf("%n%s: %s%n%n", r.getKey(), Verdicts.full(r.getValue())));
  }

  private void createFolder() {
    try {
      if (folder != null) {
        Files.createDirectories(folder);
      }
    } catch (IOException e) {
      throw badInput("Cannot make the folder " + folder + " for --save");
    }
  }

  private void save(String name, Recording recording) {
    try {
      if (folder != null) {
        recording.save(folder.resolve(name.replace(' ', '-') + ".edn"));
      }
    } catch (IOException e) {
      throw badInput("Cannot save the history: " + e.getMessage());
    }
  }

  private void requireRange(String option, int value, int max) {
    if (value < 1 || value > max) {
      throw badInput(option + " must be from 1 to " + max + ", not " + value);
    }
  }

  private PrintWriter out() {
    return spec.commandLine().getOut();
  }

  private ParameterException badInput(String message) {
    return new ParameterException(spec.commandLine(), message);
  }
}
