package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The papers' theorems that one model implies another. */
class InclusionsTest {
  private static final String CHAINS =
      """
      rigorous opacity virtual-time-opacity virtual-world strong-session-serializable serializable
      opacity strong-virtual-world strict-serializable strong-session-serializable
      strong-virtual-world virtual-world
      rigorous strict avoids-cascading-aborts recoverable
      non-eager strict
      rigorous conflict-serializable view-serializable serializable snapshot-isolation read-committed
      strong-session-serializable strong-session-snapshot-isolation causal-serializable causal
      strict-serializable strong-snapshot-isolation strong-session-snapshot-isolation snapshot-isolation
      strong-session-serializable robust-snapshot-isolation
      linearizable sequential processor pram slow
      processor cache slow
      """;

  private static final Map<String, Map<Model, Boolean>> VERDICTS = new LinkedHashMap<>();

  @BeforeAll
  static void checkSamples() {
    Random random = Seeds.random();
    for (Samples.Kind kind : Samples.Kind.values()) {
      for (int round = 0; round < Seeds.rounds(600); round++) {
        String text = Samples.next(random, kind).text();
        History history = History.parse(text);
        Map<Model, Boolean> verdicts = new EnumMap<>(Model.class);
        for (Model model : history.models()) {
          verdicts.put(model, history.check(model) instanceof Verdict.Holds);
        }
        VERDICTS.put(kind + ": " + text, verdicts);
      }
    }
  }

  static Stream<Arguments> inclusions() {
    return CHAINS
        .lines()
        .map(line -> Stream.of(line.split(" ")).map(Model::named).toList())
        .flatMap(
            chain ->
                IntStream.range(1, chain.size())
                    .mapToObj(i -> Arguments.of(chain.get(i - 1), chain.get(i))));
  }

  @ParameterizedTest
  @MethodSource("inclusions")
  void stronger_impliesWeaker(Model stronger, Model weaker) {
    assertImplies("", stronger, weaker);
  }

  /** Attiya and Hans only conjecture this, and assume that values are unique. */
  @Test
  void opacity_withUniqueValues_avoidsCascadingAborts() {
    assertImplies("SCHEDULE", Model.OPACITY, Model.AVOIDS_CASCADING_ABORTS);
  }

  @Test
  void causal_ofSingleOperations_liesBetweenSequentialAndPram() {
    assertImplies("SINGLE", Model.SEQUENTIAL, Model.CAUSAL);
    assertImplies("SINGLE", Model.CAUSAL, Model.PRAM);
  }

  @Test
  void singleOperations_asTransactions_meetTheSameModels() {
    assertImplies("SINGLE", Model.LINEARIZABLE, Model.STRICT_SERIALIZABLE);
    assertImplies("SINGLE", Model.STRICT_SERIALIZABLE, Model.LINEARIZABLE);
    assertImplies("SINGLE", Model.SEQUENTIAL, Model.STRONG_SESSION_SERIALIZABLE);
    assertImplies("SINGLE", Model.STRONG_SESSION_SERIALIZABLE, Model.SEQUENTIAL);
  }

  /** Theorem 3 of Raad, Lahav and Vafeiadis. */
  @Test
  void robustSnapshotIsolation_unwrappingATransaction_forbidsNothingMore() {
    int unwrapped = 0;
    for (String key : VERDICTS.keySet()) {
      if (key.startsWith("MIXED")
          && key.contains("c1@")
          && VERDICTS.get(key).get(Model.ROBUST_SNAPSHOT_ISOLATION)) {
        String plain =
            key.substring("MIXED: ".length())
                .replaceAll("c1@p\\d", "")
                .replaceAll("([rw])1@", "$1@");
        assertThat(History.parse(plain).check(Model.ROBUST_SNAPSHOT_ISOLATION))
            .as(key)
            .isInstanceOf(Verdict.Holds.class);
        unwrapped++;
      }
    }
    assertThat(unwrapped).isGreaterThan(20);
  }

  private static void assertImplies(String kind, Model stronger, Model weaker) {
    List<String> premises =
        VERDICTS.keySet().stream()
            .filter(key -> key.startsWith(kind) && VERDICTS.get(key).containsKey(weaker))
            .filter(key -> VERDICTS.get(key).getOrDefault(stronger, false))
            .toList();
    assertThat(premises.size()).as("histories that meet %s", stronger).isGreaterThan(20);
    assertThat(premises.stream().filter(key -> !VERDICTS.get(key).get(weaker)).limit(3))
        .as("%s but not %s", stronger, weaker)
        .isEmpty();
  }
}
