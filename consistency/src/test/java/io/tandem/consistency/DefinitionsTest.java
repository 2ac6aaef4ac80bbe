package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The checker against a brute-force reading of each definition. */
class DefinitionsTest {
  @ParameterizedTest
  @EnumSource
  void check_agreesWithBruteForce(Samples.Kind kind) {
    Random random = Seeds.random();
    Map<Model, Set<Boolean>> answers = new EnumMap<>(Model.class);
    for (int round = 0; round < Seeds.rounds(300); round++) {
      Sample sample = Samples.next(random, kind);
      History history = History.parse(sample.text());
      for (Model model : history.models()) {
        boolean expected = BruteForce.holds(sample, model);
        Verdict verdict = history.check(model, Duration.ofMinutes(10));
        assertThat(verdict)
            .as("%s of %s", model, sample.text())
            .isInstanceOf(expected ? Verdict.Holds.class : Verdict.Violated.class);
        if (verdict instanceof Verdict.Violated violated) {
          assertWellFormed(violated.witness(), sample);
        }
        answers.computeIfAbsent(model, m -> new HashSet<>()).add(expected);
      }
    }
    assertThat(answers.values().stream().filter(both -> both.size() == 2))
        .as("models that both held and failed")
        .hasSizeGreaterThanOrEqualTo(16);
  }

  private static void assertWellFormed(Witness witness, Sample sample) {
    List<String> names = witness.transactions().stream().map(Witness.Participant::name).toList();
    assertThat(names).as(sample.text()).isNotEmpty().doesNotHaveDuplicates();
    List<Witness.Dependency> cycle = witness.cycle();
    for (int i = 0; i < cycle.size(); i++) {
      assertThat(cycle.get(i).to())
          .as(sample.text())
          .isIn(names)
          .isEqualTo(cycle.get((i + 1) % cycle.size()).from());
    }
  }
}
