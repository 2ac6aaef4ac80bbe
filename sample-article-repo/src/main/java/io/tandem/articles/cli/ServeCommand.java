package io.tandem.articles.cli;

import io.tandem.articles.repository.Window;
import io.tandem.articles.server.ArticleServer;
import io.tandem.articles.server.StartupException;
import io.tandem.articles.server.Storage;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Run the HTTP server on loopback until it is stopped.")
final class ServeCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Option(names = "--port", paramLabel = "PORT", description = "Default: 8080. 0 picks a free one.")
  int port = 8080;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The folder for the H2 database (default: ${DEFAULT-VALUE}).")
  Path data = Path.of("articles-data");

  @Option(
      names = "--db",
      paramLabel = "JDBC_URL",
      description = "A PostgreSQL or H2 database to use in place of the folder.")
  @Nullable String database;

  @Option(
      names = "--follow",
      description = "Follow what other servers and clients write to the PostgreSQL of --db.")
  boolean follow;

  ServeCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws StartupException, SQLException, InterruptedException {
    Storage storage = storage();
    ArticleServer server = new ArticleServer(port, storage);
    Runtime.getRuntime().addShutdownHook(new Thread(server::close));
    long count = server.repository().findAll(new Window(0, 0)).total();
    terminal.print(
        "Serving " + Plural.of(count, "article") + " from " + storage + " at " + server.url());
    Thread.currentThread().join();
    return ExitCode.OK;
  }

  private Storage storage() throws StartupException {
    if (database != null) {
      return follow ? new Storage.Shared(new Storage.Url(database)) : new Storage.Url(database);
    } else if (follow) {
      throw new StartupException("--follow needs a PostgreSQL database. Name one with --db.", null);
    }
    return new Storage.Folder(data);
  }
}
