package io.tandem.articles.bibtex;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.articles.article.Draft;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.Remark;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Damages one entry at random. Set {@code -Dseed} to try other damage. */
class BibtexFuzzTest {
  private static final long SEED = Long.getLong("seed", 2008);
  private static final String BEFORE = "@string{m = {M}}\n@misc{first, title = {First}}\n@misc{";
  private static final String VICTIM =
      """
      key, title = "A {\\"o} $x^2$" # m, author = {Gray, Jim and {\\v{C}}ech, Eduard},
      keywords = {a; b, c}, file = {:a.pdf:PDF}, year = 1981, crossref = {first}}
      """;
  private static final String AFTER = "\n@misc{last, title = {Last}}\n";
  private static final List<String> DAMAGE =
      List.of(
          "{",
          "}",
          "(",
          ")",
          "\"",
          "\\",
          "#",
          "=",
          ",",
          ";",
          ":",
          "%",
          "$",
          "@",
          "\n",
          "\r",
          "\0",
          " and ",
          "\\'",
          "@misc{",
          "@string{",
          "😀",
          "\u0301",
          "\u00A0",
          "\u200B",
          ".");

  @Test
  void damagedEntry_isReadOrReported_andSparesItsNeighbours() throws Exception {
    System.out.println("BibtexFuzzTest seed: " + SEED);
    Random random = new Random(SEED);
    for (int round = 0; round < 20_000; round++) {
      String file = BEFORE + damage(random) + AFTER;

      Reading reading = Bibliography.read(file.getBytes(UTF_8), null);

      List<String> titles = reading.drafts().stream().map(Draft::title).toList();
      assertThat(titles).as(file).startsWith("First").endsWith("Last");
      assertThat(titles.size() + reading.broken().size()).as(file).isGreaterThanOrEqualTo(3);
      for (Remark remark : reading.broken()) {
        assertThat(remark.line()).as(file).isBetween(3, (int) file.lines().count() - 1);
      }
    }
  }

  private static String damage(Random random) {
    StringBuilder text = new StringBuilder(VICTIM);
    for (int edits = 1 + random.nextInt(6); edits > 0; edits--) {
      int at = random.nextInt(text.length());
      String insertion = random.nextBoolean() ? DAMAGE.get(random.nextInt(DAMAGE.size())) : "";
      text.replace(at, at + random.nextInt(4), insertion);
    }
    return text.toString();
  }
}
