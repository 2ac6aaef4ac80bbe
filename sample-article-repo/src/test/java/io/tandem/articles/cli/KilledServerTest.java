package io.tandem.articles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.client.ArticleClient;
import io.tandem.articles.client.RequestException;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.server.ArticleServer;
import io.tandem.articles.server.Storage;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A server in a JVM of its own, killed with SIGKILL while clients are writing. */
class KilledServerTest {
  private final Queue<Article> kept = new ConcurrentLinkedQueue<>();
  private final Queue<Long> removed = new ConcurrentLinkedQueue<>();
  private final CountDownLatch enoughWrites = new CountDownLatch(60);

  @TempDir Path data;

  @Test
  void acknowledgedWrites_survive() throws Exception {
    Storage storage = new Storage.Folder(data);
    ExecutorService writers = Executors.newCachedThreadPool();
    Process child = ServerJvm.start("--data=" + data);
    try {
      String greeting = child.inputReader(UTF_8).readLine();
      assertThat(greeting).startsWith("Serving 0 articles");
      ArticleClient client = new ArticleClient(URI.create(greeting.replaceFirst(".* at ", "")));
      assertThatThrownBy(() -> new ArticleServer(0, storage))
          .hasMessageContaining("another process is using it");

      for (String name : List.of("A", "B", "C")) {
        writers.execute(() -> writeUntilRefused(client, name));
      }
      assertThat(enoughWrites.await(60, SECONDS)).isTrue();
    } finally {
      child.destroyForcibly().waitFor();
      writers.shutdown();
    }
    assertThat(writers.awaitTermination(30, SECONDS)).isTrue();

    try (ArticleServer restarted = new ArticleServer(0, storage)) {
      kept.forEach(
          article -> assertThat(restarted.repository().get(article.id())).contains(article));
      removed.forEach(id -> assertThat(restarted.repository().get(id)).isEmpty());
      assertThat(Comparison.of(restarted.repository()).mismatches()).isEmpty();
    }
  }

  private void writeUntilRefused(ArticleClient client, String name) {
    try {
      for (int i = 0; ; i++) {
        Article article = client.add(new Draft("Title " + i, List.of(name), List.of("k" + i % 7)));
        if (i % 3 == 0) {
          client.remove(article.id());
          removed.add(article.id());
        } else {
          kept.add(article);
        }
        enoughWrites.countDown();
      }
    } catch (RequestException e) {
      // The server is dead. The request in flight may have gone either way.
    }
  }
}
