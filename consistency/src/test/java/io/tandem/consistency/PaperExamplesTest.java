package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The papers' example histories, rebuilt from their text. A model with a leading minus must be
 * violated, and one without must hold.
 */
class PaperExamplesTest {
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Figure 2  | w1(x,1) r2(x,1) c2 a1 | -recoverable -opacity -read-committed
          Figure 3  | w1(x,1) r2(x,1) c1 c2 | recoverable serializable -avoids-cascading-aborts -opacity
          Figure 4  | w1(x,1) r2(x,1) a1 a2 | recoverable -avoids-cascading-aborts
          Figure 5  | w1(x,1) c1 r2(x,1) c2 | avoids-cascading-aborts
          Figure 6  | w1(x,2) w2(x,3) c2 a1 | avoids-cascading-aborts -strict
          Figure 7  | w1(x,2) a1 w2(x,3) c2 | strict
          Figure 8  | r1(x,0) c1 w2(x,1) c2 | rigorous opacity
          Figure 9  | r3(x,0) w1(x,1) c1 r2(x,1) c2 w3(x,2) a3 | opacity
          Figure 11 | w2(x,1) c2 w3(x,2) c3 r1(x,1) a1 | virtual-world strong-virtual-world -opacity
          Figure 12 | w1(x,1) w2(x,2) c1 c2 | opacity virtual-world -rigorous -strict
          Figure 13 | w1(x,1) c1 r2(x,1) w3(x,2) w3(y,3) c3 r2(x,2) a2 | strict avoids-cascading-aborts serializable -opacity -virtual-world
          Figure 14 | w1(x,1) w1(y,1) r1(z,0) c1 r2(x,1) w2(y,2) c2 | strict -non-eager
          Figure 15 | w1(x,2) r1(x,2) c1 w2(x,3) c2 | rigorous opacity -non-eager
          Figure 16 | r1(x,0) w2(x,1) w2(y,1) c2 r1(y,1) a1 | non-eager strict -opacity -rigorous
          """)
  void attiyaAndHans(String figure, String history, String claims) {
    assertClaims(history, claims);
  }

  /** Figures 5 and 8 write a 0, which is 9 here so that it differs from the initial value. */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Figure 1  | w@1(x,1) r@1(y,2) r@2(x,0) w@3(y,2) r@2(x,1) | sequential -linearizable
          Figure 2  | <r@1(x,1) <w@2(x,1) >@1 >@2 | linearizable sequential
          Figure 3  | w@1(y,1) w@1(x,3) r@2(y,1) w@2(x,2) r@3(y,1) r@3(x,2) r@3(x,3) r@4(y,1) r@4(x,3) r@4(x,2) | causal -sequential
          Figure 5  | w@1(x,9) w@1(x,1) r@2(x,1) w@2(y,2) r@3(y,2) r@3(x,9) | pram -causal
          Figure 5 as printed | w@1(x,0) w@1(x,1) r@2(x,1) w@2(y,2) r@3(y,2) r@3(x,0) | pram -causal
          Figure 8  | w@1(x,9) w@1(y,9) r@2(y,9) w@2(x,1) r@3(x,1) r@3(x,9) | pram cache -processor
          Figure 10 | w1(x,1) r2(x,1) c2 c1 | strict-serializable
          Figure 10, its prefix | w1(x,1) r2(x,1) c2 | -strict-serializable
          Figure 11 | r2(x,1) c2 w1(x,1) c1 | serializable -strict-serializable
          Figure 11, its prefix | r2(x,1) c2 | -serializable
          Figure 12 | w1(x,1) c1 r2(x,2) | strict-serializable -opacity
          Figure 13 | r1(y,0) r2(y,0) w1(x,1) w2(x,2) c1 c2 r3(x,1) r4(x,2) w3(y,1) w4(y,1) c3 c4 | causal -serializable
          Figure 14 | w1(x,1) c1 w2(y,1) c2 r3(x,1) r3(y,0) c3 r4(x,0) r4(y,1) c4 | causal-serializable -serializable -snapshot-isolation
          Figure 15 | w1(x,1) w2(x,2) c1 c2 r3(x,1) r4(x,2) | strong-virtual-world virtual-world -opacity
          Figure 17 | w1(x,1) r2(x,1) c2 a1 | -recoverable
          """)
  void survey(String figure, String history, String claims) {
    assertClaims(history, claims);
  }

  /** The text gives only what these figures show, so each is a smallest history that shows it. */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Figure 6 | w@1(x,1) w@1(y,1) r@2(y,1) r@2(x,0) | cache -pram
          Figure 7 | w@1(x,1) w@2(x,2) r@1(x,2) r@2(x,1) | pram -cache
          Figure 9 | w@1(x,1) w@1(y,1) r@2(y,1) r@2(x,0) w@1(z,1) w@2(z,2) r@1(z,2) r@2(z,1) | slow -pram -cache
          """)
  void survey_separations(String figure, String history, String claims) {
    assertClaims(history, claims);
  }

  /**
   * The survey says that its Figure 13 is not causally serializable. By its Definition 17 it is: T1
   * T3 T2 T4 serves the processes of T1, T3 and T4, T1 T2 T3 T4 serves that of T2, and both orders
   * agree on the writers of x and of y. A lost update does separate the two models.
   */
  @Test
  void survey_figure13_isCausallySerializableByItsOwnDefinition() {
    assertClaims(
        "r1(y,0) r2(y,0) w1(x,1) w2(x,2) c1 c2 r3(x,1) r4(x,2) w3(y,1) w4(y,1) c3 c4",
        "causal-serializable");
    assertClaims("r1(x,0) r2(x,0) w1(x,1) w2(x,2) c1 c2", "causal -causal-serializable");
  }

  /**
   * The survey says that its Figure 16 is not strong virtual world consistent. By its Definition 19
   * it is, as real time binds only committed transactions. It is not once the stale reader commits.
   */
  @Test
  void survey_figure16_isStronglyConsistentUntilItsReaderCommits() {
    assertClaims(
        "w1(x,1) c1 w2(x,2) c2 r3(x,1) r4(x,2)", "virtual-world strong-virtual-world -opacity");
    assertClaims(
        "w1(x,1) c1 w2(x,2) c2 r3(x,1) r4(x,2) c3 c4", "virtual-world -strong-virtual-world");
  }

  @Test
  void imbsMendivilAndRaynal_figure3_hasTwoVirtualWorlds() {
    assertClaims(
        """
        w11@p(x,1) c11 w21@q(y,1) c21 w12@p(x,2) c12 w22@q(y,2) c22 w13@p(x,3) c13 w23@q(y,3) c23
        r14@p(x,3) r14(y,1) a14 r24@q(x,1) r24(y,3) a24
        """,
        "virtual-world strong-virtual-world -virtual-time-opacity -opacity");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          LU  | r1(x,0) r2(x,0) w1(x,1) w2(x,1) c1 c2 | -snapshot-isolation -robust-snapshot-isolation
          WS  | r1(x,0) r2(y,0) w1(y,1) w2(x,1) c1 c2 | snapshot-isolation robust-snapshot-isolation -serializable
          WS2 | r2(y,0) w1@p(y,1) c1 r3@p(x,0) c3 w2(x,1) c2 | strong-session-snapshot-isolation robust-snapshot-isolation -strong-session-serializable
          LU2 | r2(x,0) w1@p(x,1) w1(y,1) c1 w2(y,2) c2 r3@p(y,2) c3 | -strong-session-snapshot-isolation -robust-snapshot-isolation snapshot-isolation
          SBT | w@p(x,1) r1@p(z,0) c1 r@p(y,0) w@q(y,1) r2@q(z,0) c2 r@q(x,0) | robust-snapshot-isolation -sequential
          MPT | w@p(x,1) w@p(y,1) r2(y,1) r2(x,0) c2 | -robust-snapshot-isolation
          Figure 6a | w1(x,1) w1(y,1) c1 r@q(y,1) r@q(x,0) | -robust-snapshot-isolation
          Figure 6b | w@p(y,1) w@p(x,1) r2(y,0) r2(x,1) c2 | -robust-snapshot-isolation
          Figure 6c | w1(x,1) w1(y,1) c1 r@p(x,1) w@p(x,2) r2(x,2) r2(y,0) c2 | -robust-snapshot-isolation
          Figure 6c, plain write first | w@s(y,1) w1@s(x,1) c1 w@p(x,2) r@q(x,1) r@q(x,2) r2(x,2) r2(y,0) c2 | -robust-snapshot-isolation
          Section 2.3 | w1(x,1) r@q(x,1) w1(x,2) c1 | robust-snapshot-isolation -snapshot-isolation
          """)
  void raadLahavAndVafeiadis(String figure, String history, String claims) {
    assertClaims(history, claims);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          blind writes | r1(x) w2(x) w1(x) w3(x) c1 c2 c3 | view-serializable -conflict-serializable
          final write | r1(x) w2(x) w1(x) c1 c2 | serializable -view-serializable
          final write of unknown outcome | r1(x) w2(x) w1(x) c1 c2 w3(x) <c3 | view-serializable -conflict-serializable
          undone write | w1(x) a1 r2(x) c2 | rigorous opacity
          commit in progress | w1(x,1) <c1 r2(x,1) c2 >1 | opacity
          commit that fails | w1(x,1) <c1 r2(x,1) a2 a1 | -opacity serializable
          commit never answered | w1(x,1) <c1 r2(x,1) c2 | opacity strict-serializable
          other sources in other prefixes | w1(x,1) c1 r2(x,1) w3(x,1) w3(y,1) c3 r2(y,1) c2 | opacity
          right only in the end | r1(x,0) w2(x,1) w2(y,1) c2 r1(y,1) w3(x,0) c3 c1 | strict-serializable -opacity
          numbers as processes | w1(x,1) w1(y,1) r2(y,1) r2(x,0) | cache -pram
          write never answered | <w@p(x,1) r@q(x,0) r@q(x,1) | linearizable
          new, then old | <w@p(x,1) r@q(x,1) r@s(x,0) >@p | sequential -linearizable
          late begin | w1(x,1) c1 r2(x,0) c2 | -strict-serializable -rigorous strict
          early begin | b2 w1(x,1) c1 r2(x,0) c2 | opacity
          """)
  void textbook(String name, String history, String claims) {
    assertClaims(history, claims);
  }

  private static void assertClaims(String text, String claims) {
    History history = History.parse(text);
    for (String claim : claims.split(" ", -1)) {
      boolean violated = claim.startsWith("-");
      assertThat(history.check(Model.named(claim.substring(violated ? 1 : 0))))
          .as(claim)
          .isInstanceOf(violated ? Verdict.Violated.class : Verdict.Holds.class);
    }
  }
}
