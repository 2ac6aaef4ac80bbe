package io.tandem.consistency.internal.litmus;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.consistency.Model;
import io.tandem.consistency.Seeds;
import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.consistency.internal.engine.Erratum;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The reference engines in every interleaving of random programs, and the printed ones' flaws. */
class ExplorerTest {
  private static Program randomProgram(Random random, boolean plainAccesses) {
    StringJoiner threads = new StringJoiner(" | ");
    int next = 0;
    for (int thread = 0; thread < 2; thread++) {
      StringBuilder text = new StringBuilder();
      for (int left = 2 + random.nextInt(2); left > 0; ) {
        boolean plain = plainAccesses && random.nextBoolean();
        text.append(plain ? "" : "[");
        for (int i = plain ? 1 : 1 + random.nextInt(left); i > 0; i--, left--) {
          String item = random.nextBoolean() ? "x" : "y";
          next++;
          text.append(
              random.nextBoolean()
                  ? " a" + next + "=r(" + item + ")"
                  : " w(" + item + "," + next + ")");
        }
        text.append(plain ? " " : "]");
      }
      threads.add(text);
    }
    return Program.parse(threads.toString());
  }

  /** Each read returning 0 or any value that the program writes to its item. */
  private static List<Outcome> conceivableOutcomes(Program program) {
    List<SortedMap<String, Integer>> outcomes = List.of(new TreeMap<>());
    for (Program.Instruction instruction : program.instructions().toList()) {
      if (instruction instanceof Program.Load load) {
        List<SortedMap<String, Integer>> longer = new ArrayList<>();
        for (Program.Instruction other : program.instructions().toList()) {
          if (other.equals(load)
              || (other instanceof Program.Store && other.item().equals(load.item()))) {
            for (SortedMap<String, Integer> outcome : outcomes) {
              SortedMap<String, Integer> more = new TreeMap<>(outcome);
              more.put(
                  load.register(), other instanceof Program.Store store ? store.constant() : 0);
              longer.add(more);
            }
          }
        }
        outcomes = longer;
      }
    }
    return outcomes.stream().map(Outcome::new).toList();
  }

  /** Theorems 1 and 4 of Raad, Lahav and Vafeiadis, for programs that are all transactions. */
  @ParameterizedTest
  @EnumSource(names = {"SI_EAGER", "SI_LAZY", "RSI_EAGER", "RSI_LAZY"})
  void snapshotEngine_allowsExactlyWhatItsModelDoes(Algorithm algorithm) {
    Random random = Seeds.random();
    for (int round = 0; round < Seeds.rounds(60); round++) {
      Program program = randomProgram(random, false);
      Exploration exploration = Explorer.explore(program, algorithm, Set.of());
      assertThat(exploration.canDeadlock()).as(program.text()).isFalse();
      assertThat(exploration.outcomes())
          .as(program.text())
          .containsExactlyInAnyOrderElementsOf(
              conceivableOutcomes(program).stream()
                  .filter(
                      outcome -> Litmus.holds(Scripted.run(program, outcome), algorithm.promise()))
                  .toList());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"RSI_EAGER", "RSI_LAZY"})
  void robustEngine_besidePlainAccesses_isSound(Algorithm algorithm) {
    assertSound(algorithm, Model.ROBUST_SNAPSHOT_ISOLATION, 150, true);
  }

  @ParameterizedTest
  @EnumSource(names = {"VIRTUAL_WORLD", "STRONG_VIRTUAL_WORLD", "VIRTUAL_WORLD_VARIANT"})
  void virtualWorldEngine_isSound(Algorithm algorithm) {
    assertSound(algorithm, Model.VIRTUAL_WORLD, 12, false);
  }

  private static void assertSound(
      Algorithm algorithm, Model model, int rounds, boolean plainAccesses) {
    Random random = Seeds.random();
    for (int round = 0; round < Seeds.rounds(rounds); round++) {
      Program program = randomProgram(random, plainAccesses);
      Exploration exploration = Explorer.explore(program, algorithm, Set.of());
      assertThat(exploration.canDeadlock()).as(program.text()).isFalse();
      assertThat(exploration.outcomes()).as(program.text()).isNotEmpty();
      assertThat(exploration.runs()).as(program.text()).allMatch(run -> Litmus.holds(run, model));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"RSI_EAGER", "RSI_LAZY"})
  void robustEngine_readsAgainAfterAPlainWrite(Algorithm algorithm) {
    Program program = Program.parse("w(x,1) w(y,1) | [a=r(x) b=r(y)]");
    assertThat(Explorer.explore(program, algorithm, Set.of()).outcomes())
        .extracting(Outcome::toString)
        .containsExactlyInAnyOrder("a=0 b=0", "a=1 b=0", "a=1 b=1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      textBlock =
          """
          SI_EAGER  ! [w(y,1) w(z,1)] | [w(x,2) w(z,2)] | [a=r(x) b=r(y)]
          RSI_EAGER ! [w(y,1) w(z,1)] | [w(x,2) w(z,2)] | [a=r(x) b=r(y)]
          SI_LAZY   ! [w(x,1) w(y,1)] | [a=r(y) b=r(x)]
          RSI_LAZY  ! [w(x,1) w(y,1)] | [a=r(y) b=r(x)]
          """)
  void figures3To5_asPrinted_canDeadlock(Algorithm algorithm, String text) {
    Program program = Program.parse(text);
    Exploration printed = Explorer.explore(program, algorithm, Set.of(Erratum.WAITS_HOLDING_LOCKS));
    Exploration corrected = Explorer.explore(program, algorithm, Set.of());

    assertThat(printed.canDeadlock()).isTrue();
    assertThat(corrected.canDeadlock()).isFalse();
    assertThat(corrected.outcomes()).isEqualTo(printed.outcomes());
  }

  @Test
  void figure6_asPrinted_losesAnUpdate() {
    Litmus.Row corrected =
        Figure1.LU.explore().rows().stream()
            .filter(r -> r.name().endsWith("variant"))
            .findAny()
            .orElseThrow();
    Exploration printed =
        Explorer.explore(
            Program.parse("[a=r(x) w(x,a+1)] | [b=r(x) w(x,b+1)]"),
            Algorithm.VIRTUAL_WORLD_VARIANT,
            Set.of(Erratum.NARROWS_OWN_WINDOW));

    assertThat(printed.outcomes()).contains(Figure1.LU.asked());
    assertThat(printed.runs()).anyMatch(run -> !Litmus.holds(run, Model.VIRTUAL_WORLD));
    assertThat(corrected.outcomes()).doesNotContain(Figure1.LU.asked());
  }
}
