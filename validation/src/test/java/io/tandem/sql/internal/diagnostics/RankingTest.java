package io.tandem.sql.internal.diagnostics;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

class RankingTest {
  private final Ranking ranking = new Ranking();

  @Test
  void top_ofAFewTexts_hasExactCountsHighestFirst() {
    for (String text : "a b c b c b".split(" ", -1)) {
      ranking.count(text);
    }
    assertThat(ranking.top())
        .containsExactly(Map.entry("b", 3L), Map.entry("c", 2L), Map.entry("a", 1L));
  }

  @Test
  void top_afterAFloodOfRareTexts_isLedByOneThatBecameFrequentLate() {
    ranking.count("early");
    for (int i = 0; i < 20_000; i++) {
      ranking.count("once frequent " + i % 200);
    }
    for (int i = 0; i < 20_000; i++) {
      ranking.count(i % 10 == 0 ? "late" : "rare " + i);
    }

    assertThat(ranking.top()).hasSize(20);
    assertThat(ranking.top().entrySet()).first().isEqualTo(Map.entry("late", 2_000L));
    assertThat(ranking.tryCount("early")).as("still has its place").isFalse();
  }
}
