package io.tandem.articles.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.articles.article.Draft;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.Remark;
import java.io.StringReader;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.h2.tools.Csv;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Set {@code -Dseed} to try other files, and {@code -Drounds} to try more. */
class CsvFuzzTest {
  private static final long SEED = Long.getLong("seed", 2008);
  private static final int ROUNDS = Integer.getInteger("rounds", 5000);
  private static final String BEFORE = "title,authors,keywords,file\nFirst,A,k,\n";
  private static final String VICTIM =
      "\"A \"\"b\"\",\nc\",\"Gray, J., Steele, Jr., G. and X\",a; b,a.pdf";
  private static final String AFTER = "\nLast,A,k,\n";
  private static final List<String> PIECES =
      List.of(
          "\"", "\"\"", ",", ";", "|", "\t", "\n", " ", ".", " and ", " et al.", "Jr.", "x", "😀",
          "\0", "\u0301", "\u00A0", "\u200B", "@misc{", "\\");

  private final Random random = new Random(SEED);

  @BeforeAll
  static void printSeed() {
    System.out.println("CsvFuzzTest seed: " + SEED);
  }

  @Test
  void damagedRow_isReadOrReported_andSparesItsNeighbours() throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      StringBuilder victim = new StringBuilder(VICTIM);
      for (int edits = 1 + random.nextInt(6); edits > 0; edits--) {
        int at = random.nextInt(victim.length());
        victim.replace(at, at + random.nextInt(4), random.nextBoolean() ? piece() : "");
      }
      String file = BEFORE + victim + AFTER;

      Reading reading = Bibliography.read(file.getBytes(UTF_8), null);

      List<String> titles = reading.drafts().stream().map(Draft::title).toList();
      assertThat(titles).as(file).startsWith("First").endsWith("Last");
      assertThat(titles.size() + reading.broken().size()).as(file).isGreaterThanOrEqualTo(3);
      for (Remark remark : reading.broken()) {
        assertThat(remark.line()).as(file).isBetween(3, (int) file.lines().count() - 1);
      }
    }
  }

  @Test
  void quotedCells_comeBackWhole_asFromH2sReader() throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      List<String> cells = List.of("x" + text(), text(), text());
      String line =
          cells.stream().map(c -> '"' + c.replace("\"", "\"\"") + '"').collect(joining(","));

      List<String> theirs = new ArrayList<>();
      try (ResultSet row = new Csv().read(new StringReader(line), new String[] {"A", "B", "C"})) {
        row.next();
        for (int column = 1; column <= cells.size(); column++) {
          theirs.add(row.getString(column));
        }
      }
      assertThat(new RowScanner(line, ',').next().cells()).isEqualTo(cells).isEqualTo(theirs);
    }
  }

  private String text() {
    return Stream.generate(this::piece).limit(random.nextInt(6)).collect(joining());
  }

  private String piece() {
    return PIECES.get(random.nextInt(PIECES.size()));
  }
}
