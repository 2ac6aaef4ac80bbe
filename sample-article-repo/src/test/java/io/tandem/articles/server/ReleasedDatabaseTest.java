package io.tandem.articles.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Comparison;
import io.tandem.articles.repository.Window;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a released version stored still opens, whole. The fixture has a README. */
class ReleasedDatabaseTest {
  @Test
  void dataFolder_opensWhole(@TempDir Path folder) throws Exception {
    Files.copy(fixture("articles.mv.db"), folder.resolve("articles.mv.db"));
    assertOpensWhole(new Storage.Folder(folder));
  }

  @ParameterizedTest(name = "following: {0}")
  @ValueSource(booleans = {false, true})
  void postgres_opensWhole(boolean following) throws Exception {
    try (TestDatabase database = Engine.POSTGRESQL.create()) {
      database.execute(Files.readString(fixture("postgresql.sql")));
      Storage.Url url = new Storage.Url(database.url());
      assertOpensWhole(following ? new Storage.Shared(url) : url);
    }
  }

  private static void assertOpensWhole(Storage storage) throws Exception {
    List<Article> stored = new ArrayList<>();
    for (String line : Files.readAllLines(fixture("articles.jsonl"))) {
      stored.add(new ObjectMapper().readValue(line, Article.class));
    }
    try (ArticleServer server = new ArticleServer(0, storage)) {
      ArticleRepository repository = server.repository();
      assertThat(repository.findAll(Window.FIRST).articles()).hasSize(10).isEqualTo(stored);
      for (Article article : stored) {
        for (String author : article.authors()) {
          assertThat(repository.findByAuthor(author, Window.FIRST).articles()).contains(article);
        }
        for (String keyword : article.keywords()) {
          assertThat(repository.findByKeyword(keyword, Window.FIRST).articles()).contains(article);
        }
        assertThat(repository.insert(draftOf(article))).as("a repeat of %s", article).isEmpty();
      }
      assertThat(Comparison.of(repository).mismatches()).isEmpty();

      Draft fresh = new Draft("New", List.of("Jim Gray"), List.of("new"));
      assertThat(repository.insert(fresh).orElseThrow().id()).isGreaterThan(11);
      for (Article article : stored) {
        assertThat(repository.remove(article.id())).isTrue();
      }
      assertThat(repository.findByAuthor("Gray, Jim", Window.FIRST).total()).isOne();
      assertThat(Comparison.of(repository).mismatches()).isEmpty();
    }
  }

  private static Draft draftOf(Article stored) {
    return new Draft(
        stored.title(), stored.authors(), stored.keywords(), stored.file(), stored.citationKey());
  }

  private static Path fixture(String name) throws URISyntaxException {
    return Path.of(ReleasedDatabaseTest.class.getResource("/released/2603ac0/" + name).toURI());
  }
}
