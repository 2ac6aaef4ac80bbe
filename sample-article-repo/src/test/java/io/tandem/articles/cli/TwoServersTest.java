package io.tandem.articles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.repository.Window;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Two servers, in JVMs of their own, that follow one PostgreSQL. */
class TwoServersTest {
  private static final List<Process> jvms = new ArrayList<>();
  private static final List<ArticleClient> servers = new ArrayList<>();
  private static TestDatabase database;

  @BeforeAll
  static void start() throws Exception {
    database = Engine.POSTGRESQL.create();
    for (int i = 0; i < 2; i++) {
      jvms.add(ServerJvm.start("--follow", "--db=" + database.url()));
    }
    for (Process jvm : jvms) {
      String greeting = jvm.inputReader(UTF_8).readLine();
      assertThat(greeting).startsWith("Serving 0 articles");
      servers.add(new ArticleClient(URI.create(greeting.replaceFirst(".* at ", ""))));
    }
  }

  @AfterAll
  static void stop() throws Exception {
    for (Process jvm : jvms) {
      jvm.destroyForcibly().waitFor();
    }
    database.close();
  }

  /** The reason for a refusal stands in for the titles. */
  private static List<String> titlesBy(ArticleClient server, String author) {
    try {
      return server.find(author, null, Window.FIRST).articles().stream()
          .map(Article::title)
          .toList();
    } catch (RequestException e) {
      return List.of(e.getMessage().replaceFirst(".*is behind.*", "behind"));
    }
  }

  private static void awaitOnBoth(String author, String... titles) throws Exception {
    long end = System.nanoTime() + 30_000_000_000L;
    for (ArticleClient server : servers) {
      while (!titlesBy(server, author).equals(List.of(titles))) {
        assertThat(end - System.nanoTime()).as("%s", titlesBy(server, author)).isPositive();
        Thread.sleep(2);
      }
    }
  }

  @Test
  void bothGiveTheSameAnswers_whicheverTookTheWrite() throws Exception {
    Draft draft = new Draft("First", List.of("Ann"), List.of("stm"));
    long first = servers.get(0).add(draft).id();
    assertThatThrownBy(() -> servers.get(1).add(draft)).hasMessageContaining("already");
    servers.get(1).add(new Draft("Second", List.of("Ann"), List.of("stm")));
    awaitOnBoth("Ann", "First", "Second");

    servers.get(1).remove(first);

    awaitOnBoth("Ann", "Second");
  }

  @Test
  void bothFollowPlainSql() throws Exception {
    long id = servers.get(0).add(new Draft("Draft", List.of("Bo"), List.of("sql"))).id();
    awaitOnBoth("Bo", "Draft");

    database.execute("UPDATE articles SET title = 'Final' WHERE id = " + id);
    awaitOnBoth("Bo", "Final");

    database.execute(
        ("DELETE FROM article_authors WHERE article_id = %1$d;"
                + " DELETE FROM article_keywords WHERE article_id = %1$d;"
                + " DELETE FROM articles WHERE id = %1$d")
            .formatted(id));
    awaitOnBoth("Bo");
  }

  @Test
  void writersOfOneName_onBothServers_leaveMemoryEqualToTheDatabase() throws Exception {
    List<Callable<Boolean>> writers = new ArrayList<>();
    for (int writer = 0; writer < 4; writer++) {
      int own = writer;
      writers.add(
          () -> {
            for (int i = 0; i < 15; i++) {
              Draft draft = new Draft(own + " " + i, List.of("Cy", "New " + i), List.of("k" + i));
              long id = servers.get(own % 2).add(draft).id();
              servers.get(own % 2).find("Cy", null, Window.FIRST);
              if (i > 0) {
                servers.get(own % 2).remove(id);
              }
            }
            return true;
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Boolean> done : threads.invokeAll(writers)) {
        done.get();
      }
    } finally {
      threads.shutdown();
    }

    for (ArticleClient server : servers) {
      assertThat(server.compare().mismatches()).isEmpty();
      assertThat(titlesBy(server, "Cy")).containsExactlyInAnyOrder("0 0", "1 0", "2 0", "3 0");
    }
  }

  /** An open transaction keeps the feeds from coming back. */
  @Test
  void whileTheFeedsAreDown_searchesAreRefused_andThenShowWhatWasMissed() throws Exception {
    long id = servers.get(0).add(new Draft("Missed", List.of("Di"), List.of("sql"))).id();
    awaitOnBoth("Di", "Missed");
    try (Connection open = DriverManager.getConnection(database.url())) {
      open.setAutoCommit(false);
      open.createStatement().execute("UPDATE articles SET title = 'Found' WHERE id = " + id);
      database.execute(
          "SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots"
              + " WHERE database = current_database()");
      awaitOnBoth("Di", "behind");
      open.commit();
    }

    awaitOnBoth("Di", "Found");
  }
}
