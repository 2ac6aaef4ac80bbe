package io.tandem.consistency.internal.cli;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.check.Checker;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.input.HistoryReader;
import io.tandem.consistency.internal.report.DotReport;
import io.tandem.consistency.internal.report.JsonReport;
import io.tandem.consistency.internal.report.Verdicts;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** {@code consistency check}. */
@Command(
    name = "check",
    sortOptions = false,
    description = "Decides whether a history meets a model.",
    footer = {
      "",
      "Exit code: 0 holds, 1 violated, 2 bad input, 3 undecided.",
      "Without --model it prints a table, and exits 0 unless a row is undecided."
    })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class CheckCommand implements Callable<Integer> {
  enum Format {
    TEXT,
    JSON,
    DOT;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  @CommandLine.Spec CommandLine.Model.CommandSpec spec;

  @Option(
      names = {"-m", "--model"},
      paramLabel = "M",
      converter = ModelName.class,
      description = "One of: ${COMPLETION-CANDIDATES}.")
  @Nullable Model model;

  @Option(
      names = "--format",
      defaultValue = "text",
      description = "text (the default), json, or dot for Graphviz.")
  Format format;

  @Option(
      names = "--time-limit",
      paramLabel = "SECONDS",
      defaultValue = "" + Checker.DEFAULT_SECONDS,
      converter = TimeLimit.class,
      description = "For each model, once the file is read. Default: ${DEFAULT-VALUE}.")
  Duration timeLimit;

  @Parameters(
      paramLabel = "FILE",
      description = "Jepsen EDN or JSON, or textbook notation. - is standard input.")
  Path file;

  static final class ModelName implements CommandLine.ITypeConverter<Model> {
    @Override
    public Model convert(String name) {
      try {
        return Model.named(name);
      } catch (IllegalArgumentException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    }
  }

  @Override
  public Integer call() {
    if (model == null && format == Format.DOT) {
      throw badInput("--format dot draws one witness, so it needs --model");
    }
    try {
      Execution execution =
          file.toString().equals("-") ? HistoryReader.read(System.in) : HistoryReader.read(file);
      return model == null ? printTable(execution) : printVerdict(execution, model);
    } catch (InvalidHistoryException e) {
      throw badInput(file + ": " + e.getMessage());
    } catch (NoSuchFileException e) {
      throw badInput(file + ": no such file");
    } catch (AccessDeniedException e) {
      throw badInput(file + ": permission denied");
    } catch (IOException e) {
      throw badInput(file + ": " + e.getMessage());
    }
  }

  private int printVerdict(Execution execution, Model chosen) {
    Verdict verdict = Checker.check(execution, chosen, timeLimit);
    String report =
        switch (format) {
          case TEXT ->
              chosen
                  + ": "
                  + Verdicts.full(verdict)
                  + (verdict instanceof Verdict.Holds ? " (" + execution + ")" : "");
          case JSON -> JsonReport.of(chosen, verdict);
          case DOT -> DotReport.of(chosen, verdict);
        };
    spec.commandLine().getOut().println(report);
    return Exit.of(List.of(verdict));
  }

  /** Most histories break some model, so a table's exit code says only whether it is complete. */
  private int printTable(Execution execution) {
    PrintWriter out = spec.commandLine().getOut();
    if (format == Format.TEXT) {
      out.printf("%s%n%n", execution);
    }
    Map<Model, Verdict> table = new EnumMap<>(Model.class);
    for (Model row : Checker.models(execution)) {
      Verdict verdict = Checker.check(execution, row, timeLimit);
      table.put(row, verdict);
      if (format == Format.TEXT) {
        out.printf("%-35s%s%n", row, Verdicts.summary(verdict));
      }
    }
    if (format == Format.JSON) {
      out.println(JsonReport.of(table));
    }
    return table.values().stream().anyMatch(Verdict.Undecided.class::isInstance)
        ? Exit.UNDECIDED
        : Exit.HOLDS;
  }

  private ParameterException badInput(String message) {
    return new ParameterException(spec.commandLine(), message);
  }
}
