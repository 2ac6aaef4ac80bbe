package io.tandem.bench.articles;

import io.tandem.bench.Schedule;
import io.tandem.bench.sql.Stage;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.Spec;

/** Section 5.2 of Dias's thesis: the article repository, with Tandem and without. */
@Command(
    name = "articles",
    description = "The article repository beside a global lock, the database alone and bare maps.")
public final class ArticlesCommand implements Callable<Integer> {
  private static final Schedule QUICK = new Schedule(1, 400, 250);

  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  CommandSpec command;

  @Mixin private final Schedule schedule = new Schedule(3, 800, 400);

  @Option(names = "--quick", description = "Fewer and shorter turns, for rough figures.")
  boolean quick;

  @Option(
      names = "--db",
      paramLabel = "URL",
      description =
          "A PostgreSQL server's JDBC URL, with a user who may create databases (default: start"
              + " one).")
  @Nullable String url;

  @Option(
      names = "--reads",
      split = ",",
      paramLabel = "PERCENT",
      description = "Shares of finds (default: ${DEFAULT-VALUE}).")
  List<Integer> readShares = List.of(90, 40, 10);

  @Option(
      names = "--keys",
      split = ",",
      paramLabel = "N",
      description = "Numbers of articles (default: ${DEFAULT-VALUE}).")
  List<Integer> sizes = List.of(500, 10_000);

  @Option(
      names = "--threads",
      split = ",",
      paramLabel = "N",
      description = "Numbers of threads (default: ${DEFAULT-VALUE}).")
  List<Integer> threads = List.of(1, 2, 4, 8, 16, 32, 64);

  @Option(
      names = "--variants",
      split = ",",
      paramLabel = "NAME",
      description = "Some of ${COMPLETION-CANDIDATES} (default: all).")
  List<Variant> variants = List.of(Variant.values());

  @Option(
      names = "--pool",
      paramLabel = "N",
      description = "Connections for each variant (default: ${DEFAULT-VALUE}).")
  int connections = 16;

  @Option(
      names = "--out",
      paramLabel = "FOLDER",
      description = "Where the CSV file and the charts go (default: benchmarks/target).")
  @Nullable Path out;

  @Override
  public Integer call() throws InterruptedException, URISyntaxException {
    settleOptions();
    Path folder = out != null ? out : buildFolder();
    try {
      Files.createDirectories(folder);
      if (url != null) {
        checkDurable(url);
      }
      Report report = new Report(measure());
      report.print(Contest.finalRounds(schedule));
      report.write(folder);
    } catch (SQLException | IOException | IllegalStateException | ExecutionException e) {
      System.err.println("The benchmark failed: " + e);
      return 1;
    }
    System.err.println("Wrote articles.csv and the charts to " + folder);
    return 0;
  }

  private void settleOptions() {
    if (quick) {
      ParseResult given = command.commandLine().getParseResult();
      schedule.rounds = given.matchedOptionValue("--rounds", QUICK.rounds);
      schedule.warmup = given.matchedOptionValue("--warmup", QUICK.warmup);
      schedule.time = given.matchedOptionValue("--time", QUICK.time);
    }
    // Fewest finds first: more finds keep the cache fuller, which would flatter the next cell.
    readShares = ascending(readShares);
    sizes = ascending(sizes);
    threads = ascending(threads);
    variants = ascending(variants);
    schedule.check(threads.get(0));
    require(readShares.get(0) >= 0 && Collections.max(readShares) <= 100, "--reads is 0 to 100");
    require(connections >= 1, "--pool must be at least 1");
    int least = Math.max(Catalogue.MIN_STORED, Collections.max(threads) + 1);
    require(sizes.get(0) >= least, "--keys must be at least " + least + " for these threads");
    require(
        url == null || url.startsWith("jdbc:postgresql:"), "--db must start with jdbc:postgresql:");
  }

  private <T extends Comparable<T>> List<T> ascending(List<T> values) {
    require(!values.isEmpty(), "A list needs at least one value");
    return List.copyOf(new TreeSet<>(values));
  }

  private void require(boolean holds, String rule) {
    if (!holds) {
      throw new ParameterException(command.commandLine(), rule);
    }
  }

  /** Where the jar is, whichever folder it is run from. */
  private static Path buildFolder() throws URISyntaxException {
    return Path.of(
            ArticlesCommand.class.getProtectionDomain().getCodeSource().getLocation().toURI())
        .resolveSibling("");
  }

  private static void checkDurable(String url) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement();
        ResultSet off =
            statement.executeQuery(
                "SELECT name FROM pg_settings"
                    + " WHERE name IN ('fsync', 'synchronous_commit') AND setting = 'off'")) {
      while (off.next()) {
        System.out.printf(
            "The server has %s off, so commits are not durable.%n%n", off.getString(1));
      }
    }
  }

  private List<Cell> measure()
      throws IOException, SQLException, InterruptedException, ExecutionException {
    List<Cell> cells = new ArrayList<>();
    try (Contest contest = new Contest(schedule, threads, sizes.size() * readShares.size())) {
      for (int size : sizes) {
        contest.show("Storing " + size + " articles for each variant");
        try (Stage stage = new Stage(url)) {
          Catalogue catalogue = new Catalogue(size);
          Map<Variant, Contestant> contestants = new EnumMap<>(Variant.class);
          for (Variant variant : variants) {
            contestants.put(
                variant,
                new Contestant(variant, stage, catalogue, connections, Collections.max(threads)));
          }
          for (int share : readShares) {
            Cell cell = new Cell(share, size);
            contest.run(cell, contestants);
            cells.add(cell);
          }
          for (Contestant contestant : contestants.values()) {
            contestant.check(true);
          }
        }
      }
    }
    return cells;
  }
}
