package io.tandem.articles.demo;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.articles.demo.StaleEntryRace.Outcome;
import io.tandem.sql.Guard;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The demo must be able to fail. */
class DemoVerdictTest {
  @Test
  void anotherGuardsOutcome_isNotAccepted() {
    Outcome stale = new Outcome(false, true, 1, false);
    Outcome rerun = new Outcome(false, false, 2, false);

    assertThat(Demo.isAsPromised(Guard.VALIDATE, stale)).isFalse();
    assertThat(Demo.isAsPromised(Guard.FOR_SHARE, stale)).isFalse();
    assertThat(Demo.isAsPromised(Guard.FOR_SHARE, rerun)).isFalse();
    assertThat(Demo.isAsPromised(Guard.NONE, rerun)).isFalse();
  }

  @Test
  void oneFailedCheck_failsTheDemo() {
    List<String> lines = new ArrayList<>();
    Transcript transcript = new Transcript(lines::add);

    transcript.check(false, "first");
    transcript.check(true, "second");

    assertThat(transcript.finish()).isFalse();
    assertThat(lines).contains("   FAIL  first").endsWith("The demo FAILED 1 of its checks.");
  }
}
