package io.tandem.stm.internal.collection;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.stm.testing.OtherThread;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The tree stays ordered and balanced. {@code -Dseed} repeats a run. */
class CellTreeTest {
  private final long seed = Long.getLong("seed", new Random().nextLong());
  private final CellTree<Integer, Integer> tree = new CellTree<>("map", Comparator.naturalOrder());

  private Integer put(int key, Integer value) {
    return CollectionCall.write(attempt -> tree.put(attempt, key, value));
  }

  /** Checks every node's height and balance, and returns the keys from left to right. */
  private List<Integer> checkedKeys() {
    List<Integer> keys = new ArrayList<>();
    checkedHeight(tree.root.get(), keys);
    return keys;
  }

  private static int checkedHeight(CellTree.TreeNode<Integer, Integer> node, List<Integer> keys) {
    if (node == null) {
      return 0;
    }
    int left = checkedHeight(node.left.get(), keys);
    keys.add(node.key);
    int right = checkedHeight(node.right.get(), keys);
    assertThat(left - right).isBetween(-1, 1);
    assertThat(node.height.get()).isEqualTo(Math.max(left, right) + 1);
    return node.height.get();
  }

  @Test
  void put_randomInsertsAndRemovals_staysBalancedAfterEach() {
    System.out.println("seed " + seed);
    Random random = new Random(seed);
    SortedMap<Integer, Integer> model = new TreeMap<>();
    for (int step = 0; step < 5_000; step++) {
      int key = random.nextInt(150);
      if (random.nextBoolean()) {
        assertThat(put(key, step)).isEqualTo(model.put(key, step));
      } else {
        assertThat(put(key, null)).isEqualTo(model.remove(key));
      }
      assertThat(checkedKeys()).isEqualTo(List.copyOf(model.keySet()));
    }
  }

  @Test
  void put_ascendingKeys_makesAPerfectTree() {
    IntStream.range(0, 1_023).forEach(key -> put(key, key));

    assertThat(checkedKeys()).hasSize(1_023).isSorted();
    assertThat(tree.root.get().height.get()).isEqualTo(10);
  }

  @Test
  void put_concurrentWriters_staysBalanced() {
    System.out.println("seed " + seed);
    List<OtherThread<Integer>> writers =
        IntStream.range(0, 3)
            .mapToObj(writer -> OtherThread.call(() -> netInserts(new Random(seed + writer))))
            .toList();
    int size = writers.stream().mapToInt(OtherThread::join).sum();

    assertThat(checkedKeys()).hasSize(size).isSorted().doesNotHaveDuplicates();
    long counted =
        CollectionCall.read(attempt -> tree.size(attempt, KeyRange.all(Integer::compare)));
    assertThat(counted).isEqualTo(size);
  }

  private int netInserts(Random random) {
    int net = 0;
    for (int step = 0; step < 30_000; step++) {
      Integer value = random.nextBoolean() ? step : null;
      Integer old = put(random.nextInt(100), value);
      net += (value == null ? 0 : 1) - (old == null ? 0 : 1);
    }
    return net;
  }
}
