package io.tandem.articles.article;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NamesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Gray, Jim | Jim Gray",
        "Jim Gray | Jim Gray",
        "Gray, | Gray",
        "von Neumann, John | John von Neumann",
        "Steele, Jr., Guy L. | Guy L. Steele Jr.",
        "Steele, Guy L., Jr. | Guy L. Steele Jr.",
        "Guy L. Steele, Jr. | Guy L. Steele Jr."
      })
  void firstLast_anyOrder(String written, String stored) {
    assertThat(Names.firstLast(written)).isEqualTo(stored);
  }

  /** These keys are in users' databases: a change that breaks this test needs a migration. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "KURT  GÖDEL | kurt gödel",
        "Go\u0308del, Kurt | kurt gödel",
        "Ｋｕｒｔ\u00A0Gö\u00ADdel | kurt gödel",
        "C.F. Gauß | c f gauss",
        "C. F. GAUẞ | c f gauss",
        "Εὐκλείδης | εὐκλείδησ"
      })
  void authorKey_ignoresCaseFormOrderAndFullStops(String name, String key) {
    assertThat(Names.authorKey(name)).isEqualTo(key);
  }
}
