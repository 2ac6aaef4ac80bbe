package io.tandem.bench.articles;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.tandem.articles.article.Article;
import io.tandem.articles.article.Draft;
import io.tandem.articles.repository.Facet;
import io.tandem.bench.sql.Stage;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Document;
import picocli.CommandLine;

class ArticlesBenchmarkTest {
  private static final Catalogue CATALOGUE = new Catalogue(10);

  @AutoClose private static TestDatabase server;

  @BeforeAll
  static void findServer() throws SQLException {
    server = Engine.POSTGRESQL.create();
  }

  @Test
  void command_onATinyMatrix_writesEveryPointAndAChart(@TempDir Path out) throws Exception {
    String options = "--quick --reads 40 --keys 10 --threads 1,4 --warmup 1 --time 20 --pool 2";
    List<String> arguments = new ArrayList<>(List.of(options.split(" ", -1)));
    arguments.addAll(List.of("--db", server.url(), "--out", out.toString()));

    assertThat(new CommandLine(new ArticlesCommand()).execute(arguments.toArray(String[]::new)))
        .isZero();

    List<String> csv = Files.readAllLines(out.resolve("articles.csv"));
    assertThat(csv.get(0)).startsWith("read_percent,keys,threads,variant,ops_per_s,aborts,");
    assertThat(csv.subList(1, csv.size()))
        .hasSize(2 * Variant.values().length)
        .allMatch(line -> line.matches("40,10,[14],[a-z-]+,\\d+(,\\d+\\.\\d+){5}"));
    Document chart =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(out.resolve("articles-40-10.svg").toFile());
    assertThat(chart.getElementsByTagName("circle").getLength()).isEqualTo(csv.size() - 1);
  }

  /** A comparison means nothing unless every variant does the same work. */
  @Test
  void shelf_ofAnyVariant_givesTheSameAnswers() throws Exception {
    Draft draft = CATALOGUE.drafts.get(15);
    try (Stage stage = new Stage(server.url())) {
      for (Variant variant : Variant.values()) {
        Shelf shelf = new Contestant(variant, stage, CATALOGUE, 1, 1).shelf;
        Article added = shelf.insert(draft).orElseThrow();
        assertThat(shelf.insert(draft)).as("%s", variant).isEmpty();
        for (Facet facet : Facet.values()) {
          String name = facet.names(added).get(1);
          long initial =
              CATALOGUE.initial().stream()
                  .filter(each -> facet.names(each.withId(0)).contains(name))
                  .count();
          assertThat(shelf.find(facet, name))
              .as("%s", variant)
              .hasSize((int) initial + 1)
              .endsWith(added);
        }
        assertThat(shelf.remove(added.id())).as("%s", variant).isTrue();
        assertThat(shelf.remove(added.id())).as("%s", variant).isFalse();
        assertThat(shelf.find(Facet.AUTHOR, draft.authors().get(0)))
            .as("%s", variant)
            .isNotEmpty()
            .doesNotContain(added);
      }
    }
  }

  @Test
  void check_afterAWriteBehindTandemsBack_fails() throws Exception {
    try (Stage stage = new Stage(server.url())) {
      Contestant contestant = new Contestant(Variant.TANDEM, stage, CATALOGUE, 1, 1);
      contestant.check(true);
      contestant.database.execute("DELETE FROM article_keywords WHERE article_id = 1");
      assertThatIllegalStateException()
          .isThrownBy(() -> contestant.check(false))
          .withMessageContaining("Only memory has");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "--reads=101, --reads",
    "--keys=64, at least 65",
    "--threads=0, at least 1",
    "--db=jdbc:h2:mem:x, jdbc:postgresql:",
    "--variants=none, tandem-for-share"
  })
  void option_outOfRange_isAUsageError(String option, String hint) {
    StringWriter errors = new StringWriter();
    CommandLine command = new CommandLine(new ArticlesCommand()).setErr(new PrintWriter(errors));
    assertThat(command.execute(option)).isEqualTo(CommandLine.ExitCode.USAGE);
    assertThat(errors.toString().lines().findFirst().orElseThrow()).contains(hint);
  }
}
