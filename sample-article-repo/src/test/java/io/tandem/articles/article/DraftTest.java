package io.tandem.articles.article;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;

class DraftTest {
  private static final List<String> ONE = List.of("one");

  @Test
  void constructor_tidiesText_andKeepsNamesakes() {
    Draft draft =
        new Draft(" A\n title ", List.of("X", "X"), List.of("STM", "stm", "e\u0301"), " ", "");

    assertThat(draft.title()).isEqualTo("A title");
    assertThat(draft.authors()).containsExactly("X", "X");
    assertThat(draft.keywords()).containsExactly("STM", "é");
    assertThat(draft.file()).isNull();
  }

  @Test
  void constructor_whatCannotBeStored_isRefused() {
    assertThatThrownBy(() -> new Draft(" ", ONE, ONE)).hasMessage("The title is empty.");
    assertThatThrownBy(() -> new Draft("T", List.of(), ONE)).hasMessageContaining("one author");
    assertThatThrownBy(() -> new Draft("T", ONE, List.of())).hasMessageContaining("one keyword");
    assertThatThrownBy(() -> new Draft("T", List.of("."), ONE)).hasMessage("The author is empty.");
    assertThatThrownBy(() -> new Draft("a\0b", ONE, ONE)).hasMessageContaining("NUL");
    assertThatThrownBy(() -> new Draft("a\uD800", ONE, ONE)).hasMessageContaining("surrogate");
    assertThatThrownBy(() -> new Draft("T", ONE, List.of("ß".repeat(401))))
        .as("a key that outgrows its column")
        .hasMessageContaining("longer than 800");
  }

  /** Fingerprints are in users' databases: a change that breaks this test needs a migration. */
  @Test
  void fingerprint_isTheHashOfTheFoldedFields() {
    Draft draft =
        new Draft(
            "Software Transactional MEMORY",
            List.of("Nir Shavit", "Touitou, Dan"),
            List.of("B", "a"),
            "stm.pdf",
            "shavit1995");

    assertThat(draft.fingerprint())
        .isEqualTo("2c4ce6c342e5d9841bb2518d8da1ec9cac99acc42e115a531ccae40d81133adb");
  }
}
