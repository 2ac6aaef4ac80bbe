package io.tandem.articles.cli;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.RequestException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "add", description = "Add one article.", sortOptions = false, sortSynopsis = false)
final class AddCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Option(names = "--title", paramLabel = "TEXT", required = true, description = "Its title.")
  String title = "";

  @Option(
      names = "--author",
      paramLabel = "NAME",
      required = true,
      description = "\"First Last\" or \"Last, First\". Repeat for each author.")
  List<String> authors = new ArrayList<>();

  @Option(
      names = "--keyword",
      paramLabel = "TEXT",
      required = true,
      description = "Repeat for each keyword.")
  List<String> keywords = new ArrayList<>();

  @Option(names = "--file", paramLabel = "PATH", description = "Stored as text, never opened.")
  @Nullable String file;

  @Mixin ServerOption server = new ServerOption();

  AddCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws RequestException {
    Article article = server.client().add(new Draft(title, authors, keywords, file, null));
    terminal.print("Added article " + article.id() + ".");
    return ExitCode.OK;
  }
}
