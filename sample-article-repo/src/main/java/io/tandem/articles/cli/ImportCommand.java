package io.tandem.articles.cli;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.ImportSummary;
import io.tandem.articles.importing.Progress;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.Remark;
import io.tandem.articles.importing.UnreadableFileException;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "import", description = "Add the articles of a BibTeX or CSV file.")
final class ImportCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(paramLabel = "FILE", description = "The BibTeX or CSV file.")
  Path file = Path.of("");

  @Option(names = "--dry-run", description = "Print what is read as JSON lines. Needs no server.")
  boolean dryRun;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "For a file in an old code page, such as windows-1250.")
  @Nullable Charset encoding;

  @Mixin ServerOption server = new ServerOption();

  ImportCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws UnreadableFileException, RequestException, JsonProcessingException {
    byte[] bytes = InputFile.read(file);
    return dryRun ? show(Bibliography.read(bytes, encoding)) : store(bytes);
  }

  private int show(Reading reading) throws JsonProcessingException {
    ObjectMapper json = new ObjectMapper();
    for (Draft draft : reading.drafts()) {
      terminal.print(json.writeValueAsString(draft));
    }
    int exitCode = report(reading.warnings(), reading.broken());
    terminal.warn(
        "Read %s, %d broken.%s"
            .formatted(
                Plural.of(reading.drafts().size(), "article"),
                reading.broken().size(),
                defaults(reading.withoutAuthors(), reading.withoutKeywords())));
    return exitCode;
  }

  private int store(byte[] bytes) throws RequestException {
    ImportSummary summary = server.client().importFile(bytes, encoding, this::report);
    int exitCode = report(summary.warnings(), summary.broken());
    terminal.print(
        "Added %s, %d already stored, %d broken.%s"
            .formatted(
                Plural.of(summary.added(), "article"),
                summary.alreadyStored(),
                summary.broken().size(),
                defaults(summary.withoutAuthors(), summary.withoutKeywords())));
    return exitCode;
  }

  /** An import of one batch is over too soon to need this. */
  private void report(Progress progress) {
    if (progress.done() > 0 && progress.done() < progress.total()) {
      terminal.warn("Stored %d of %d...".formatted(progress.done(), progress.total()));
    }
  }

  private int report(List<Remark> warnings, List<Remark> broken) {
    warnings.forEach(remark -> report("warning", remark));
    broken.forEach(remark -> report("skipped", remark));
    return broken.isEmpty() ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void report(String kind, Remark remark) {
    terminal.warn("%s, line %d: %s: %s".formatted(file, remark.line(), kind, remark.message()));
  }

  private static String defaults(int withoutAuthors, int withoutKeywords) {
    String authors = " %d without authors, filed under editors or \"%s\".";
    String keywords = " %d without keywords, filed under \"%s\".";
    return (withoutAuthors == 0 ? "" : authors.formatted(withoutAuthors, Reading.UNKNOWN))
        + (withoutKeywords == 0 ? "" : keywords.formatted(withoutKeywords, Reading.UNTAGGED));
  }
}
