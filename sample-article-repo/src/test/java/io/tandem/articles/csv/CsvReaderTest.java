package io.tandem.articles.csv;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.articles.article.Draft;
import io.tandem.articles.importing.Bibliography;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.Remark;
import io.tandem.articles.importing.UnreadableFileException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CsvReaderTest {
  private static final String HEADER = "title,authors,keywords\n";
  private static final String ROW = "\"A, \"\"B\"\"\nC\",\"Härder, Theo; Jim Gray\",\"x; y\"\n";
  private static final Draft DRAFT =
      new Draft("A, \"B\" C", List.of("Theo Härder", "Jim Gray"), List.of("x", "y"));

  @ParameterizedTest
  @ValueSource(strings = {",", ";", "\t", "|", ":", "^", "~", "\037", "§", ", "})
  void anyDelimiter(String delimiter) throws Exception {
    assertReadsAsDraft(
        HEADER.replace(",", delimiter) + ROW.replace("\",\"", "\"" + delimiter + "\""));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TITLE,AUTHORS,KEYWORDS",
        "\" Document Title \",Author(s),Author Keywords",
        "article_title,Author\u00A0Name,Tags,,",
        "My library\n\ntitle,authors,keywords",
        "Title: my library\nTitle,,\n,,\ntitle,authors,keywords",
        "\"An open quote\ntitle,authors,keywords",
        "```csv\ntitle,authors,keywords\n```",
        "sep=,\ntitle,authors,keywords",
        "title,authors,keywords\n\n,,\n \n\"\",\"\",\"\"",
        "title,authors,keywords\nTitle,Authors,Keywords"
      })
  void anyHeader_underACaptionOrAboveEmptyRows(String top) throws Exception {
    assertReadsAsDraft(top + "\n" + ROW + "\n,,\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "windows-1252"})
  void anyEncodingAndLineEnd(String encoding) throws Exception {
    for (String lineEnd : List.of("\n", "\r\n", "\r")) {
      String mark = encoding.startsWith("UTF") ? "\uFEFF" : "";
      byte[] file = (mark + HEADER + ROW).replace("\n", lineEnd).getBytes(encoding);

      assertThat(Bibliography.read(file, null).drafts()).containsExactly(DRAFT);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '>',
      textBlock =
          """
          Gray, Jim                                > Jim Gray                          > 0
          Gray, Jim; Reuter, Andreas               > Jim Gray/Andreas Reuter           > 0
          Gray, Jim and Andreas Reuter             > Jim Gray/Andreas Reuter           > 0
          Jim Gray | Food and Drug Agency          > Jim Gray/Food and Drug Agency     > 0
          Gray, J., Reuter, A. B., & Lamport, L.   > J. Gray/A. B. Reuter/L. Lamport   > 0
          Jim Gray, Guy Steele, Jr., Nir Shavit    > Jim Gray/Guy Steele Jr./Nir Shavit > 0
          Steele, Jr., Guy L.                      > Guy L. Steele Jr.                 > 0
          van Dijk, Jan Willem                     > Jan Willem van Dijk               > 0
          Gray, Jim (7401234567); Doe, J. (123456) > Jim Gray/J. Doe                   > 0
          Gray, Jim, et al.                        > Jim Gray                          > 0
          [No author name available]               > Unknown                           > 0
          Jim Gray, Andreas Reuter                 > Jim Gray/Andreas Reuter           > 1
          Garcia Molina, Hector Luis;              > Hector Luis Garcia Molina         > 0
          Gray, Reuter, Lamport                    > Gray/Reuter/Lamport               > 1
          """)
  void authors_everyForm_andGuessesWarn(String cell, String names, int warnings) throws Exception {
    Reading reading = read(HEADER + "T,\"" + cell + "\",k");

    assertThat(reading.drafts().get(0).authors()).containsExactly(names.split("/", -1));
    assertThat(reading.warnings()).hasSize(warnings);
  }

  @Test
  void keywords_splitAtSemicolons_orElseAtCommas() throws Exception {
    assertThat(read(HEADER + "T,A,\"a, b\"\nT,A,\"a, b; c;\"\nT,A,a|b").drafts())
        .extracting(Draft::keywords)
        .containsExactly(List.of("a", "b"), List.of("a, b", "c"), List.of("a", "b"));
  }

  @Test
  void zotero_commasNeverSeparate_andTheFirstAttachmentCounts() throws Exception {
    Reading reading =
        read(
            """
            Key,Author,Title,File Attachments,Manual Tags,Automatic Tags
            K1,"Garcia Molina, Hector Luis",T,; C:\\a.pdf; C:\\b.pdf,"Psychology, Social",b; c
            """);

    assertThat(reading.drafts())
        .containsExactly(
            new Draft(
                "T",
                List.of("Hector Luis Garcia Molina"),
                List.of("Psychology, Social", "b", "c"),
                "C:\\a.pdf",
                "K1"));
  }

  @Test
  void missingNames_getDefaults_andAreCounted() throws Exception {
    Reading reading = read("title,author,editor,tags\nA,,\"Gray, Jim\",k\nB,,,\nC,X,Y,k");

    assertThat(reading.drafts())
        .containsExactly(
            new Draft("A", List.of("Jim Gray"), List.of("k")),
            new Draft("B", List.of("Unknown"), List.of("untagged")),
            new Draft("C", List.of("X"), List.of("k")));
    assertThat(reading.withoutAuthors()).isEqualTo(2);
    assertThat(reading.withoutKeywords()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"\"Never closed,A,k", "T,A,\"k", "\"a, \"b\" c\",A,k", "One, two,A,k", ",A,k"})
  void brokenRow_isReportedWithItsLine_andTheRestGoIn(String row) throws Exception {
    Reading reading = read(HEADER + ROW + row + "\nPlain,A,k\n" + ROW);

    assertThat(reading.broken()).extracting(Remark::line).containsExactly(4);
    assertThat(reading.drafts())
        .extracting(Draft::title)
        .containsExactly(DRAFT.title(), "Plain", DRAFT.title());
  }

  @Test
  void restOfABrokenRow_isNotTakenForArticles() throws Exception {
    Reading reading = read(HEADER + "T,A,\"one\ntwo \"x\" y\nthree\"\nLast,A,k");

    assertThat(reading.broken()).extracting(Remark::line).containsExactly(2, 3, 4);
    assertThat(reading.drafts()).extracting(Draft::title).containsExactly("Last");
  }

  @Test
  void whatMayBeLost_isWarnedOf() throws Exception {
    assertThat(read("Early,A,k\n" + HEADER + "Short,A").warnings())
        .extracting(Remark::line)
        .containsExactly(1, 3);
    assertThat(read("title,writers,topics\nT,A,k").warnings())
        .extracting(Remark::message)
        .containsExactly("No column is headed Authors.", "No column is headed Keywords or Tags.");
  }

  @Test
  void format_isToldFromTheText() throws Exception {
    assertThat(read(HEADER + "\"Why?\" again,A,\"\n@misc{a, title = {B}}\"").drafts())
        .extracting(Draft::title)
        .containsExactly("\"Why?\" again");
    assertThat(read("Title\n@misc{a, title = {B}}").drafts())
        .extracting(Draft::title)
        .containsExactly("B");
    assertThatThrownBy(() -> read("name,year\nT,1981"))
        .isInstanceOf(UnreadableFileException.class)
        .hasMessageContaining("Title column");
    assertThatThrownBy(() -> read(HEADER)).hasMessageContaining("no rows");
    assertThatThrownBy(() -> read("PK\003\004...")).hasMessageContaining("Save it as CSV");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\"", "\"\n", "a\",\"b\n", "\"\"\n", ",", " ", "\"a\"b,", "A.", "@a "})
  void longRepetition_takesLinearTime(String piece) throws Exception {
    Reading reading = read(HEADER + "First,A,k\nT," + piece.repeat(300_000) + ",\"x\"y,\"z");

    assertThat(reading.drafts().get(0).title()).isEqualTo("First");
  }

  private static void assertReadsAsDraft(String file) throws Exception {
    assertThat(read(file)).isEqualTo(new Reading(List.of(DRAFT), 0, 0, List.of(), List.of()));
  }

  private static Reading read(String file) throws UnreadableFileException {
    return Bibliography.read(file.getBytes(UTF_8), null);
  }
}
