package io.tandem.consistency.internal.litmus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.EnumMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Figures 1 and 2 of Raad, Lahav and Vafeiadis. */
class LitmusTest {
  private static final Map<Figure1, Litmus> RESULTS = new EnumMap<>(Figure1.class);

  @BeforeAll
  static void explore() {
    Stream.of(Figure1.values()).forEach(test -> RESULTS.put(test, test.explore()));
  }

  private static Litmus.Row row(Figure1 test, String name) {
    return RESULTS.get(test).rows().stream()
        .filter(r -> r.name().equals(name))
        .findAny()
        .orElseThrow();
  }

  @ParameterizedTest
  @CsvSource({
    "LU, candidate-2a",
    "WS, strong-session-snapshot-isolation si-eager si-lazy rsi-eager rsi-lazy candidate-2a candidate-2c",
    "WS2, strong-session-snapshot-isolation si-eager si-lazy rsi-eager rsi-lazy candidate-2a",
    "LU2, candidate-2a",
    "SBT, robust-snapshot-isolation",
    "MPT, si-eager candidate-2a candidate-2b candidate-2c"
  })
  void figure1_outcomeIsAllowedByExactlyThese(Figure1 test, String names) {
    assertThat(RESULTS.get(test).rows())
        .filteredOn(row -> row.outcomes().contains(test.asked()))
        .extracting(Litmus.Row::name)
        .containsExactly(names.split(" "));
    assertThat(RESULTS.get(test).foundFault()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "LU, candidate-2a, unsound: allows a=0 b=0",
    "LU2, candidate-2a, unsound: allows a=2 b=0",
    "WS, candidate-2b, incomplete: misses a=0 b=0",
    "WS2, candidate-2c, incomplete: misses a=0 b=0",
    "LU, candidate-2c, can deadlock",
    "MPT, si-eager, not robust: allows a=1 b=0"
  })
  void flawedEngine_isCaught(Figure1 test, String engine, String finding) {
    assertThat(row(test, engine).findings()).contains(finding);
  }

  @ParameterizedTest
  @EnumSource
  void tandem_allowsExactlyTheSerialOutcomes(Figure1 test) {
    assertThat(row(test, "tandem").outcomes())
        .isEqualTo(row(test, "strong-session-serializable").outcomes());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      textBlock =
          """
          ''                      ! a thread is empty
          [a=r(x)                 ! never closed
          a=r(x)]                 ! closes no transaction
          a=r(x) | a=r(y)         ! assigned twice
          a=r(x) | w(y,a)         ! before its thread assigns it
          w(x,1) x:=2             ! at character 8
          w(x,1)|w(x,2)|w(x,3)|w(x,4)|w(x,5) ! at most 4 threads
          """)
  void parse_badProgram_saysWhy(String text, String problem) {
    assertThatThrownBy(() -> Program.parse(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(problem);
  }
}
