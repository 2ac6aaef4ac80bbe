package io.tandem.articles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintWriter;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.logging.LogManager;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** The entry point. Exits with 0 on success, 1 on failure and 2 on wrong usage. */
@Command(
    name = "articles",
    description = "An article repository that keeps memory and SQL in one transaction.")
public final class Articles {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Articles() {}

  public static void main(String[] args) {
    // The PostgreSQL driver logs a URL that it cannot parse, password and all.
    LogManager.getLogManager().reset();
    System.exit(
        run(
            new PrintWriter(System.out, true, UTF_8),
            new PrintWriter(System.err, true, UTF_8),
            args));
  }

  static int run(PrintWriter out, PrintWriter err, String... args) {
    Terminal terminal = new Terminal(out, err);
    if (Arrays.stream(args).anyMatch(argument -> argument.contains("\uFFFD"))) {
      terminal.warn("articles: An argument is not text in this locale. Try LC_ALL=C.UTF-8.");
      return ExitCode.USAGE;
    }
    return new CommandLine(new Articles())
        .addSubcommand(new DemoCommand(terminal))
        .addSubcommand(new ServeCommand(terminal))
        .addSubcommand(new AddCommand(terminal))
        .addSubcommand(new RemoveCommand(terminal))
        .addSubcommand(new FindCommand(terminal))
        .addSubcommand(new ImportCommand(terminal))
        .setOut(out)
        .setErr(err)
        // A keyword may begin with @.
        .setExpandAtFiles(false)
        .setParameterExceptionHandler((e, arguments) -> wrongUsage(e, terminal))
        .setExecutionExceptionHandler(
            (e, command, parsed) -> {
              terminal.warn("articles: " + describe(e));
              return ExitCode.SOFTWARE;
            })
        .execute(args.length == 0 ? new String[] {"--help"} : args);
  }

  private static String describe(Throwable failure) {
    return failure instanceof ExecutionException && failure.getCause() != null
        ? describe(failure.getCause())
        : Objects.toString(failure.getMessage(), failure.toString());
  }

  private static int wrongUsage(ParameterException e, Terminal terminal) {
    // picocli quotes the arguments that it could not place, and one may be a database URL.
    String message =
        String.valueOf(e.getMessage()).replaceAll("(?i)(password=)[^']*|(://)[^/']*@", "$1$2...");
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    terminal.warn("articles: " + message + " (see " + command + " --help)");
    return ExitCode.USAGE;
  }
}
