package io.tandem.consistency;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Histories too large for brute force, whose answer is known from how they were made. */
class LargeHistoryTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  /** Overlapping transactions on registers, each of which takes effect at one moment. */
  private static StringBuilder serialRun(Random random, int transactions) {
    StringBuilder text = new StringBuilder();
    int[] values = new int[10];
    int[] running = new int[5];
    boolean[] done = new boolean[running.length];
    int written = 0;
    for (int begun = 0; begun < transactions || Arrays.stream(running).sum() > 0; ) {
      int process = random.nextInt(running.length);
      if (running[process] == 0 && begun < transactions) {
        running[process] = ++begun;
        done[process] = false;
        text.append("b" + begun + "@p" + process + "\n");
      } else if (running[process] != 0 && done[process]) {
        text.append(">" + running[process] + "\n");
        running[process] = 0;
      } else if (running[process] != 0) {
        done[process] = true;
        for (int i = random.nextInt(3); i >= 0; i--) {
          int key = random.nextInt(values.length);
          boolean write = random.nextBoolean();
          values[key] = write ? ++written : values[key];
          text.append(
              (write ? "w" : "r") + running[process] + "(k" + key + "," + values[key] + ") ");
        }
        text.append("<c" + running[process] + "\n");
      }
    }
    return text;
  }

  /** The holes of a pigeonhole problem are places in a list of writes that all have one value. */
  static String pigeonholes(int holes) {
    StringBuilder text = new StringBuilder();
    for (int i = 1; i <= holes; i++) {
      text.append("w%d(x,1) c%d ".formatted(i, i));
    }
    for (int i = 100; i <= 100 + holes; i++) {
      text.append("r%d(x,1) w%d(x,%d) c%d ".formatted(i, i, i, i));
    }
    return text.toString();
  }

  @ParameterizedTest
  @EnumSource(
      names = {
        "OPACITY",
        "STRICT_SERIALIZABLE",
        "SERIALIZABLE",
        "SNAPSHOT_ISOLATION",
        "VIRTUAL_WORLD",
        "CAUSAL_SERIALIZABLE"
      })
  void search_findsTheOrderOfManyWrites(Model model) {
    History history = History.parse(serialRun(Seeds.random(), 2000).toString());
    assertThat(history.check(model, PATIENCE)).isInstanceOf(Verdict.Holds.class);
  }

  @Test
  void search_skipsAssumptionsThatPlayedNoPart() {
    String anomaly =
        " w9001(x,1) w9001(y,1) w9002(x,2) w9002(y,2) c9001 c9002 r9003(x,1) r9003(y,2) c9003";
    Verdict verdict =
        History.parse(serialRun(Seeds.random(), 2000) + anomaly)
            .check(Model.STRICT_SERIALIZABLE, PATIENCE);

    assertThat(((Verdict.Violated) verdict).witness().transactions())
        .extracting(Witness.Participant::name)
        .containsExactlyInAnyOrder("T9001", "T9002", "T9003");
  }

  @Test
  void longChain_needsNoDeepStack_andLeavesASmallWitness() {
    StringBuilder text = new StringBuilder("w1@p(x,1) c1 ");
    for (int i = 2; i < 50_000; i++) {
      text.append("c").append(i).append("@p ");
    }
    History history = History.parse(text + "r50000@p(x,0) c50000");
    Verdict verdict = history.check(Model.STRONG_SESSION_SERIALIZABLE, PATIENCE);

    assertThat(((Verdict.Violated) verdict).witness().cycle()).hasSize(2);
  }

  @Test
  void hardHistory_isUndecided_neverGuessed() {
    assertThat(History.parse(pigeonholes(4)).check(Model.SERIALIZABLE))
        .isInstanceOf(Verdict.Violated.class);
    assertThat(History.parse(pigeonholes(30)).check(Model.SERIALIZABLE, Duration.ofMillis(100)))
        .isEqualTo(new Verdict.Undecided("no answer within the time limit of 0.1 s"));
  }

  @Test
  void interrupt_givesUndecided() {
    History history = History.parse(pigeonholes(30));
    Thread.currentThread().interrupt();
    Verdict verdict = history.check(Model.SERIALIZABLE, Duration.ofDays(1));

    assertThat(Thread.interrupted()).isTrue();
    assertThat(verdict).isInstanceOf(Verdict.Undecided.class);
  }
}
