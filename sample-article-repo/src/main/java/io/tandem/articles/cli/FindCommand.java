package io.tandem.articles.cli;

import io.tandem.articles.article.Article;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.repository.Page;
import io.tandem.articles.repository.Window;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "find", description = "List articles by author, by keyword, by both, or all.")
final class FindCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Option(names = "--author", paramLabel = "NAME", description = "A whole name, in either order.")
  @Nullable String author;

  @Option(names = "--keyword", paramLabel = "TEXT", description = "A whole keyword.")
  @Nullable String keyword;

  @Mixin ServerOption server = new ServerOption();

  FindCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws RequestException {
    ArticleClient client = server.client();
    int shown = 0;
    Page page;
    do {
      page = client.find(author, keyword, new Window(shown, Window.MAX_LIMIT));
      page.articles().forEach(this::print);
      shown += page.articles().size();
    } while (shown < page.total() && !page.articles().isEmpty());
    terminal.print("Found " + Plural.of(shown, "article") + ".");
    return ExitCode.OK;
  }

  private void print(Article article) {
    terminal.print("%-6d %s".formatted(article.id(), article.title()));
    terminal.print("       by " + String.join(", ", article.authors()));
    terminal.print("       on " + String.join("; ", article.keywords()));
    if (article.file() != null) {
      terminal.print("       at " + article.file());
    }
  }
}
