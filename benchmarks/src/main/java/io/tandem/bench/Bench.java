package io.tandem.bench;

import io.tandem.bench.articles.ArticlesCommand;
import io.tandem.bench.sql.CacheCommand;
import io.tandem.bench.sql.ClusterCommand;
import io.tandem.bench.sql.CommitCommand;
import io.tandem.bench.sql.OverheadCommand;
import io.tandem.bench.stm.HandlersCommand;
import io.tandem.bench.stm.SizeCommand;
import io.tandem.bench.stm.StmCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The entry point, with one subcommand for each benchmark. */
@Command(
    name = "bench",
    description = "Measures Tandem. Tables go to standard output, and progress to standard error.",
    subcommands = {
      StmCommand.class,
      HandlersCommand.class,
      SizeCommand.class,
      CacheCommand.class,
      CommitCommand.class,
      OverheadCommand.class,
      ClusterCommand.class,
      ArticlesCommand.class
    })
public final class Bench {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Bench() {}

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Bench()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }
}
