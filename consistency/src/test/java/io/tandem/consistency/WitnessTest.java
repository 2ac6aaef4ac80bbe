package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a violation says. */
class WitnessTest {
  private static Witness witness(Model model, String text) {
    return ((Verdict.Violated) History.parse(text).check(model)).witness();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          serializable | r1(x,0) r2(x,0) w1(x,1) w2(x,2) c1 c2 | lost update (G2-item) | T1 T2
          snapshot-isolation | r1(x,0) r2(x,0) w1(x,1) w2(x,2) c1 c2 | lost update (G-single-item) | T1 T2
          serializable | r1(x,0) w2(x,1) w2(y,1) c2 r1(y,1) c1 r3(y,1) c3 | read skew (G-single-item) | T1 T2
          serializable | r1(x,0) w2(x,1) c2 r1(x,1) c1 | non-repeatable read (G-single-item) | T1 T2
          serializable | w1(x,1) w2(y,1) r1(y,1) r2(x,1) c1 c2 | circular information flow (G1c) | T1 T2
          serializable | w1(x,1) r2(x,1) w1(x,2) c1 c2 | intermediate read (G1b) | T1 T2
          serializable | w1(x,1) r2(x,1) a1 c2 | aborted read (G1a) | T1 T2
          serializable | r1(x,7) c1 | garbage read | T1
          serializable | r1(x,7) w1(x,7) c1 | future read | T1
          serializable | w1(x,7) r1(x,0) c1 | own write missed (internal) | T1
          snapshot-isolation | w1(x,1) c1 w2(y,1) c2 r3(x,1) r3(y,0) c3 r4(x,0) r4(y,1) c4 | long fork (G-nonadjacent-item) | T1 T2 T3 T4
          strict-serializable | w1(x,1) c1 w2(x,2) c2 w4(y,1) c4 r3(x,1) c3 | stale read (G-single-item-realtime) | T1 T2 T3
          sequential | w@p(x,1) w@p(y,1) w@p(z,1) r@p(x,0) | stale read (G-single-item-process) | N1 N4
          opacity | w1(x,1) r2(x,1) c1 c2 | dirty read | T1 T2
          conflict-serializable | w1(x) w2(x) w2(y) w1(y) c1 c2 | conflict cycle | T1 T2
          strict | w1(x) w2(x) c1 c2 | dirty write | T1 T2
          """)
  void violation_hasItsUsualNameAndOnlyItsTransactions(
      String model, String history, String anomaly, String names) {
    Witness witness = witness(Model.named(model), history);
    assertThat(witness.anomaly()).isEqualTo(anomaly);
    assertThat(witness.transactions())
        .extracting(Witness.Participant::name)
        .containsExactlyInAnyOrder(names.split(" "));
  }

  @ParameterizedTest
  @CsvSource({
    "2 1, incompatible order",
    "1 2 1, duplicate elements",
    "1 3, torn appends (G0)",
    "1 2 9, garbage read"
  })
  void listThatNoOrderOfAppendsGives_hasItsUsualName(String list, String anomaly) {
    String history =
        """
      {:type :ok :value [[:append :x 1]]} {:type :ok :value [[:append :x 2]]}
      {:type :ok :value [[:append :x 4] [:append :x 3]]}
      {:type :ok :value [[:r :x [1 2]]]} {:type :ok :value [[:r :x [%s]]]}
      """
            .formatted(list);
    assertThat(witness(Model.READ_COMMITTED, history).anomaly()).isEqualTo(anomaly);
  }

  @Test
  void toString_saysItInPlainWords() {
    assertThat(witness(Model.SERIALIZABLE, "r1(x,0) r2(y,0)\nw1(y,1) w2(x,1) c1 c2"))
        .hasToString(
            """
            write skew (G2-item)

              T1 (line 1), committed: r(x,0) w(y,1)
              T2 (line 1), committed: r(y,0) w(x,1)

            Each step must come before the next, so no order exists.

              T1 -> T2 (rw): T1 read x without seeing T2's w(x,1)
              T2 -> T1 (rw): T2 read y without seeing T1's w(y,1)""");
  }

  @Test
  void toJsonAndToDot_escapeTheirText() throws IOException {
    Witness witness =
        witness(
            Model.SERIALIZABLE,
            """
            {:type :ok :value [[:r "a\\\\b" nil] [:w :y 1]]}
            {:type :ok :value [[:r :y nil] [:w "a\\\\b" 1]]}
            """);
    List<String> strings = new ArrayList<>();
    try (JsonParser json = new JsonFactory().createParser(witness.toJson())) {
      for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
        strings.add(json.getText());
      }
    }
    assertThat(strings)
        .containsSequence(
            "from", "T0", "to", "T1", "kind", "rw", "reason", witness.cycle().get(0).reason());
    assertThat(witness.toDot())
        .startsWith("digraph")
        .contains("\"T0\" -> \"T1\" [label=\"rw: T0 read \\\"a\\\\\\\\b\\\" without")
        .endsWith("}");
  }
}
