package io.tandem.sql.internal.footprint;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.LinkedHashSet;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

class SmallSetTest {
  @Test
  void addAndClear_onBothSidesOfTheScanLimit_matchALinkedHashSet() {
    long seed = Long.getLong("seed", System.nanoTime());
    System.out.println("SmallSetTest: -Dseed=" + seed);
    Random random = new Random(seed);
    Set<String> small = new SmallSet<>();
    Set<String> model = new LinkedHashSet<>();
    for (int step = 0; step < 5_000; step++) {
      String element = Integer.toString(random.nextInt(30));
      assertThat(small.contains(element)).isEqualTo(model.contains(element));
      assertThat(small.add(element)).isEqualTo(model.add(element));
      assertThat(small).containsExactlyElementsOf(model).isEqualTo(model);
      if (random.nextInt(25) == 0) {
        small.clear();
        model.clear();
      }
    }
  }

  @Test
  void copy_ofAnySize_hasTheSameElementsAndGrowsApart() {
    Set<Long> original = new SmallSet<>();
    for (long size = 0; size < 600; size++) {
      Set<Long> copy = new SmallSet<>(original);
      assertThat(copy.add(-1L)).isTrue();
      assertThat(original.contains(-1L)).isFalse();
      assertThat(copy.containsAll(original)).isTrue();
      assertThat(copy.addAll(original)).isFalse();
      assertThat(original.add(size << 20)).isTrue();
      assertThat(copy.contains(size << 20)).isFalse();
    }
  }
}
