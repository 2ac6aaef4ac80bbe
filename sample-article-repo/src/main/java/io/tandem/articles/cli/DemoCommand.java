package io.tandem.articles.cli;

import io.tandem.articles.demo.Demo;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(name = "demo", description = "Take a short tour that needs no set-up and checks itself.")
final class DemoCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description = "A BibTeX or CSV file to use in place of the built-in one.")
  @Nullable Path file;

  DemoCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws Exception {
    byte[] bibliography = file == null ? Demo.builtInFile() : InputFile.read(file);
    return Demo.run(bibliography, terminal::print) ? ExitCode.OK : ExitCode.SOFTWARE;
  }
}
