package io.tandem.articles.bibtex;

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
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BibtexReaderTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '§',
      value = {
        "G{\\\"o}del, G\\\"{o}del, G\\\"odel | Gödel, Gödel, Gödel",
        "\\v{C}ech \\c ca \\'{\\i} \\'\\i x | Čech ça í íx",
        "Erd\\H{o}s, Gau\\ss{} and {\\AA}ngstr\\\"om | Erdős, Gauß and Ångström",
        "Vi\\d{\\^e}t \\~{\\^e} | Việt ễ",
        "{\\em A\\/} \\textbf{B} {\\sc C} \\LaTeX{} | A B C LaTeX",
        "R\\&D at 5\\%, \\{x\\}, a~b, \\~{}user | R&D at 5%, {x}, a b, ~user",
        "The $\\lambda$-calculus, $2^n$ | The λ-calculus, 2n",
        "From $5 to $10, 50% of snake_case | From $5 to $10, 50% of snake_case",
        "``1990--95'' --- done | “1990–95” — done"
      })
  void title_latex_becomesUnicode(String latex, String text) throws Exception {
    assertThat(only("title = {" + latex + "}").title()).isEqualTo(text);
  }

  @Test
  void authors_everyForm() throws Exception {
    Draft draft =
        only(
            """
            title = {T}, author = {Gray, Jim AND Andreas
              Reuter and Steele, Jr., Guy L. and {Food and Agriculture Organization, Rome}
              and Sandra Zilles and others}
            """);

    assertThat(draft.authors())
        .containsExactly(
            "Jim Gray",
            "Andreas Reuter",
            "Guy L. Steele Jr.",
            "Food and Agriculture Organization, Rome",
            "Sandra Zilles");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "keywords = {a; b, c;d;}",
        "keywords = {a,{b, c}, d, A}",
        "keywords = {a}, keywords = {b, c}, keywords = {d}",
        "keywords = {a}, funding_text 1 = {x}, author_keywords = {b, c; d}"
      })
  void keywords_everySeparator(String fields) throws Exception {
    assertThat(only("title = {T}, " + fields).keywords()).containsExactly("a", "b, c", "d");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        ":a.pdf:PDF;:b.pdf:PDF | a.pdf",
        "Full Text:C\\:\\\\docs\\\\a.pdf:application/pdf | C:\\docs\\a.pdf",
        ":C$\\backslash$:/docs/a.pdf:pdf | C:/docs/a.pdf",
        "C:\\docs\\ | C:\\docs\\",
        "~/my_docs/a.pdf | ~/my_docs/a.pdf"
      })
  void file_eachToolsForm(String field, String path) throws Exception {
    assertThat(only("title = {T}, file = {" + field + "}").file()).isEqualTo(path);
  }

  @Test
  void macros_expand_andUndefinedOnesWarn() throws Exception {
    Reading reading =
        read(
            """
            @STRING(Tm = "Transactional " # {Memory})
            @misc(a, title = "Software " # tM # " " # 2, month = jan)
            @misc{b, title = {T}, author = GRAY # { and Andreas Reuter}}
            """);

    assertThat(reading.drafts().get(0).title()).isEqualTo("Software Transactional Memory 2");
    assertThat(reading.drafts().get(1).authors()).containsExactly("GRAY", "Andreas Reuter");
    assertThat(reading.warnings()).extracting(Remark::line).containsExactly(3);
  }

  @Test
  void missingNames_getDefaults_andAreCounted() throws Exception {
    Reading reading =
        read(
            """
            @misc{a, title = {A}, keywords = {k}}
            @misc{b, title = {B}, crossref = {C}}
            @book{c, booktitle = {C}, editor = {Gray, Jim}}
            """);

    assertThat(reading.drafts())
        .containsExactly(
            new Draft("A", List.of("Unknown"), List.of("k"), null, "a"),
            new Draft("B", List.of("Jim Gray"), List.of("untagged"), null, "b"),
            new Draft("C", List.of("Jim Gray"), List.of("untagged"), null, "c"));
    assertThat(reading.withoutAuthors()).isEqualTo(3);
    assertThat(reading.withoutKeywords()).isEqualTo(2);
  }

  @Test
  void comments_areSkipped_andRepeatedOrMissingKeysKept() throws Exception {
    Reading reading =
        read(
            """
            Write to owner@example.org.
            % @misc{x, title = {Commented out}}
            @comment{ @misc{y, title = {Commented out}} }
            @Comment with no braces
            @misc{a, title = {One}}@misc{a, % why
              title = {Two}} @misc{title = {Three}} @misc{, title = {Four}}
            """);

    assertThat(reading.drafts())
        .extracting(Draft::title)
        .containsExactly("One", "Two", "Three", "Four");
    assertThat(reading.broken()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "@misc{b, title = {Unclosed, year = {1}}",
        "@misc{b, title = \"Unclosed}",
        "@misc{b, title = {Closed twice}}, author = {X}}",
        "@misc{b, title {No equals}}",
        "@misc{b, year = 1}",
        "@misc{b, title = {B}, stray keywords = {k}}",
        "@misc b, title = {No bracket}}",
        "@misc{b, title = {NUL\0}}"
      })
  void brokenEntry_isReportedWithItsLine_andTheRestGoIn(String entry) throws Exception {
    Reading reading = read("@misc{a, title = {A}}\r\n\r\n" + entry + "\r\n@misc{c, title = {C}}");

    assertThat(reading.drafts()).extracting(Draft::title).containsExactly("A", "C");
    assertThat(reading.broken()).extracting(Remark::line).containsExactly(3);
  }

  @Test
  void noEntries_isRefused() {
    assertThatThrownBy(() -> read("Title,Authors\n")).isInstanceOf(UnreadableFileException.class);
  }

  @Test
  void macrosThatKeepDoubling_areStopped() throws Exception {
    Reading reading =
        read("@string{a = {x}}\n" + "@string{a = a # a}\n".repeat(60) + "@misc{k, title = {T}}");

    assertThat(reading.drafts()).hasSize(1);
    assertThat(reading.broken().get(0).message()).contains("too much text");
  }

  @ParameterizedTest
  @Timeout(20)
  @ValueSource(
      strings = {"@a{k,t={", "@a{", "@comment{", "{", "\\'", "$1", "@", " ", "a:", "@a{k,"})
  void longRepetition_takesLinearTime(String piece) throws Exception {
    String run = piece.repeat(100_000);

    Reading reading =
        read(
            run + "\n@misc{a, title = {" + run + "}, file = {" + run + "}}\n@misc{z, title = {Z}}");

    assertThat(reading.drafts()).extracting(Draft::title).endsWith("Z");
  }

  private static Draft only(String fields) throws UnreadableFileException {
    Reading reading = read("@article{key, " + fields + "}");
    assertThat(reading.broken()).isEmpty();
    assertThat(reading.drafts()).hasSize(1);
    return reading.drafts().get(0);
  }

  private static Reading read(String text) throws UnreadableFileException {
    return Bibliography.read(text.getBytes(UTF_8), null);
  }
}
