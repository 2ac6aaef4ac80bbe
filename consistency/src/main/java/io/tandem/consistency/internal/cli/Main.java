package io.tandem.consistency.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintWriter;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code consistency} command. */
@Command(
    name = "consistency",
    description = "Checks histories of transactions against consistency models.",
    subcommands = {CheckCommand.class, LitmusCommand.class, StressCommand.class})
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private Main() {}

  public static void main(String[] args) {
    System.exit(
        run(
            new PrintWriter(System.out, true, UTF_8),
            new PrintWriter(System.err, true, UTF_8),
            args));
  }

  /** Runs a command line and returns its exit code. */
  static int run(PrintWriter out, PrintWriter err, String... args) {
    CommandLine command =
        new CommandLine(new Main())
            .setOut(out)
            .setErr(err)
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setParameterExceptionHandler(
                (e, ignored) -> {
                  err.println(e.getMessage());
                  if (args.length == 0) {
                    e.getCommandLine().usage(err);
                  }
                  return Exit.BAD_INPUT;
                })
            .setExecutionExceptionHandler((e, ignored, parsed) -> failure(e, err));
    try {
      return command.execute(args);
    } catch (Error e) {
      return failure(e, err);
    } finally {
      out.flush();
      err.flush();
    }
  }

  private static int failure(Throwable problem, PrintWriter err) {
    if (problem instanceof OutOfMemoryError || problem.getCause() instanceof OutOfMemoryError) {
      err.println("undecided: out of memory; allow more with JAVA_OPTS=-Xmx8g");
      return Exit.UNDECIDED;
    }
    problem.printStackTrace(err);
    return Exit.FAILED;
  }
}
