package io.tandem.articles.cli;

import io.tandem.articles.client.RequestException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "remove", description = "Remove one article.")
final class RemoveCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Parameters(paramLabel = "ID", description = "The number that add and find print.")
  long id;

  @Mixin ServerOption server = new ServerOption();

  RemoveCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws RequestException {
    server.client().remove(id);
    terminal.print("Removed article " + id + ".");
    return ExitCode.OK;
  }
}
