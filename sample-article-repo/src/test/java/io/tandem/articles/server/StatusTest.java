package io.tandem.articles.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.importing.Progress;
import io.tandem.articles.repository.Window;
import io.tandem.stm.Atomic;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a server says of itself, and of an import that is under way. */
class StatusTest {
  private static final String URL = "jdbc:h2:mem:status";
  private static final Draft DRAFT = new Draft("T", List.of("A"), List.of("k"));

  private ArticleServer server;
  private ArticleClient client;

  @BeforeEach
  void start() throws StartupException {
    server = new ArticleServer(0, new Storage.Url(URL));
    client = new ArticleClient(server.url());
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void statistics_countCommitsRerunsAndHits_butNotThemselves() throws Exception {
    JsonNode before = statistics();
    get("/api/health");
    assertThat(statistics()).isEqualTo(before);

    long id = client.add(DRAFT).id();
    assertThat(statistics().get("commits").asLong()).isEqualTo(before.get("commits").asLong() + 1);
    for (int i = 0; i < 3; i++) {
      client.find("A", null, Window.FIRST);
    }
    assertThat(statistics().get("cacheMisses").asLong()).isEqualTo(1);
    assertThat(statistics().get("cacheHits").asLong()).isEqualTo(2);

    AtomicBoolean first = new AtomicBoolean(true);
    Atomic.run(
        tx -> {
          server.repository().findAll(Window.FIRST);
          if (first.getAndSet(false)) {
            client.remove(id);
          }
          server.repository().insert(DRAFT);
        });
    assertThat(statistics().get("reruns").asLong()).isEqualTo(1);
  }

  @Test
  void health_followsTheDatabase() throws Exception {
    assertThat(get("/api/health").body()).isEqualTo("{\"status\":\"up\"}");

    // It ends the pool's sessions, and refuses new ones for as long as this one lasts.
    try (Connection only = DriverManager.getConnection(URL);
        Statement statement = only.createStatement()) {
      statement.execute("SET EXCLUSIVE 2");

      HttpResponse<String> reply = get("/api/health");
      assertThat(reply.statusCode()).isEqualTo(503);
      assertThat(reply.body()).contains("\"error\"", "cannot reach its database");
    }
  }

  @Test
  void import_reportsEachBatchAtOnce_andAFailureAfterThem() throws Exception {
    String file = "title,authors,keywords\n" + "Same,A,k\n".repeat(5000) + "Refused,A,k\n";
    List<Progress> seen = new ArrayList<>();
    try (Connection other = DriverManager.getConnection(URL);
        Statement statement = other.createStatement()) {
      statement.execute("ALTER TABLE articles ADD CHECK (title <> 'Refused')");
      // The first batch waits for this row, so the first line must come before that batch ends.
      other.setAutoCommit(false);
      statement.execute("INSERT INTO authors VALUES ('a', 'A')");

      assertThatThrownBy(
              () ->
                  client.importFile(
                      file.getBytes(UTF_8),
                      null,
                      progress -> {
                        seen.add(progress);
                        rollBack(other);
                      }))
          .hasMessageContaining("Import the file again");
    }

    assertThat(seen).containsExactly(new Progress(0, 5001), new Progress(5000, 5001));
    assertThat(statistics().get("reruns").asLong()).isZero();
    assertThat(client.find(null, null, Window.FIRST).total()).isEqualTo(1);
  }

  @Test
  void rowThatStaysLocked_asksToTryAgain() throws Exception {
    String url = "jdbc:h2:mem:impatient;LOCK_TIMEOUT=50";
    try (ArticleServer impatient = new ArticleServer(0, new Storage.Url(url));
        Connection other = DriverManager.getConnection(url);
        Statement statement = other.createStatement()) {
      other.setAutoCommit(false);
      statement.execute("INSERT INTO authors VALUES ('a', 'A')");

      assertThatThrownBy(() -> new ArticleClient(impatient.url()).add(DRAFT))
          .hasMessageEndingWith("held a row too long. Try again.");
    }
  }

  private static void rollBack(Connection connection) {
    try {
      connection.rollback();
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  private JsonNode statistics() throws Exception {
    return new ObjectMapper().readTree(get("/api/statistics").body());
  }

  private HttpResponse<String> get(String path) throws Exception {
    return HttpClient.newHttpClient()
        .send(HttpRequest.newBuilder(server.url().resolve(path)).build(), BodyHandlers.ofString());
  }
}
