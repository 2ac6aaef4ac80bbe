package io.tandem.articles.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.javalin.config.RoutesConfig;
import io.javalin.http.BadRequestResponse;
import io.javalin.http.Context;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.Importer;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.articles.repository.ArticleRepository;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Imports a file. A client that accepts JSON lines is told of each batch as it commits. */
final class ImportRoute {
  private static final String JSON_LINES = "application/x-ndjson";

  private final ArticleRepository repository;

  /** Imports take turns: each holds its file in memory, and their batches would conflict. */
  private final Lock turn = new ReentrantLock(true);

  ImportRoute(ArticleRepository repository) {
    this.repository = repository;
  }

  void addTo(RoutesConfig routes) {
    routes.post("/api/import", this::importFile);
  }

  private void importFile(Context request)
      throws IOException, SQLException, UnreadableFileException {
    Charset encoding = encoding(new Query(request, List.of("encoding")).text("encoding"));
    Body.BIBLIOGRAPHY.checkHeaders(request);
    turn.lock();
    try {
      Reading reading = Bibliography.read(Body.BIBLIOGRAPHY.read(request), encoding);
      if (Objects.toString(request.header("Accept"), "").contains(JSON_LINES)) {
        storeAloud(reading, request);
      } else {
        request.json(Importer.store(reading, repository, progress -> {}));
      }
    } finally {
      turn.unlock();
    }
  }

  /** The status has gone out with the first line, so a later failure is a line too. */
  private void storeAloud(Reading reading, Context request) {
    request.contentType(JSON_LINES);
    try {
      sendLine(request, Importer.store(reading, repository, done -> sendLine(request, done)));
    } catch (SQLException | RuntimeException e) {
      sendLine(request, Map.of("error", ErrorReplies.of(e).message()));
    }
  }

  private static void sendLine(Context request, Object value) {
    String line = request.jsonMapper().toJsonString(value, value.getClass()) + "\n";
    try {
      request.res().getOutputStream().write(line.getBytes(UTF_8));
      request.res().flushBuffer();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static @Nullable Charset encoding(@Nullable String name) {
    try {
      return name == null ? null : Charset.forName(name);
    } catch (IllegalArgumentException e) {
      throw new BadRequestResponse("There is no encoding named " + name + ".");
    }
  }
}
