package io.tandem.stm.collection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSet;
import io.tandem.stm.TxSortedMap;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Random calls give what the JDK's collection gives, whether they are made alone, in a block that
 * commits, or after a block that is undone. {@code -Dseed} repeats a run.
 */
class CollectionModelTest {
  private final long seed = Long.getLong("seed", new Random().nextLong());
  private final Random random = new Random(seed);

  private <C> void compare(C subject, C model, Supplier<Function<C, Object>> calls) {
    System.out.println("seed " + seed);
    for (int round = 0; round < 3_000; round++) {
      List<Function<C, Object>> kept = Stream.generate(calls).limit(5).toList();
      List<Function<C, Object>> undone = Stream.generate(calls).limit(random.nextInt(3)).toList();
      Supplier<List<Object>> work =
          () -> {
            assertThatThrownBy(
                    () ->
                        Atomic.run(
                            tx -> {
                              outcomes(undone, subject);
                              tx.abort();
                            }))
                .isInstanceOf(RolledBackException.class);
            return outcomes(kept, subject);
          };

      assertThat(random.nextBoolean() ? work.get() : Atomic.call(tx -> work.get()))
          .as("round %d of seed %d", round, seed)
          .isEqualTo(outcomes(kept, model));
    }
  }

  private static <C> List<Object> outcomes(List<Function<C, Object>> calls, C collection) {
    List<Object> outcomes = new ArrayList<>();
    for (Function<C, Object> call : calls) {
      try {
        outcomes.add(call.apply(collection));
      } catch (IllegalArgumentException outOfRange) {
        outcomes.add(IllegalArgumentException.class);
      }
    }
    return outcomes;
  }

  private Function<Map<Integer, Integer>, Object> mapCall(int keys) {
    int key = random.nextInt(keys);
    int value = random.nextInt(4);
    return switch (random.nextInt(10)) {
      case 0, 1 -> map -> map.put(key, value);
      case 2 -> map -> map.remove(key);
      case 3 -> map -> map.get(key);
      case 4 -> map -> map.putIfAbsent(key, value);
      case 5 -> map -> map.remove(key, value);
      case 6 -> map -> map.computeIfPresent(key, (same, old) -> old == 0 ? null : old - 1);
      case 7 -> map -> map.keySet().removeIf(each -> each % 20 == key % 20);
      case 8 -> map -> List.of(map.size(), map.isEmpty());
      default -> HashMap::new;
    };
  }

  @Test
  void map() {
    compare(new TxMap<>(), new HashMap<>(), () -> mapCall(300));
  }

  @Test
  void sortedMap_withAComparatorThroughRandomSubMaps() {
    Comparator<Integer> order = Comparator.comparing(key -> key ^ 5);
    this.<NavigableMap<Integer, Integer>>compare(
        new TxSortedMap<>(order),
        new TreeMap<>(order),
        () ->
            subMap().andThen(subMap()).andThen(random.nextBoolean() ? mapCall(60) : navigation()));
  }

  private Function<NavigableMap<Integer, Integer>, NavigableMap<Integer, Integer>> subMap() {
    int key = random.nextInt(60);
    int other = random.nextInt(60);
    boolean inclusive = random.nextBoolean();
    boolean otherInclusive = random.nextBoolean();
    return switch (random.nextInt(8)) {
      case 0 -> map -> map.headMap(key, inclusive);
      case 1 -> map -> map.tailMap(key, inclusive);
      case 2 -> map -> map.subMap(key, inclusive, other, otherInclusive);
      case 3 -> NavigableMap::descendingMap;
      default -> map -> map;
    };
  }

  private Function<NavigableMap<Integer, Integer>, Object> navigation() {
    int key = random.nextInt(60);
    return switch (random.nextInt(12)) {
      case 0, 1 -> map -> map.lowerEntry(key);
      case 2, 3 -> map -> map.floorEntry(key);
      case 4, 5 -> map -> map.ceilingEntry(key);
      case 6, 7 -> map -> map.higherEntry(key);
      case 8 -> NavigableMap::pollFirstEntry;
      case 9 -> NavigableMap::lastEntry;
      case 10 -> map -> map.keySet().stream().sorted().toList();
      default -> Object::toString;
    };
  }

  @Test
  void set() {
    compare(new TxSet<>(), new HashSet<>(), this::setCall);
  }

  private Function<Set<Integer>, Object> setCall() {
    List<Integer> some = random.ints(3, 0, 200).boxed().toList();
    return switch (random.nextInt(6)) {
      case 0 -> set -> set.add(some.get(0));
      case 1 -> set -> set.addAll(some);
      case 2, 3 -> set -> set.removeAll(some);
      case 4 -> set -> set.containsAll(some);
      default -> set -> List.of(set.size(), set.hashCode());
    };
  }

  @Test
  void queue() {
    compare(new TxQueue<>(8), new LinkedBlockingQueue<>(8), this::queueCall);
  }

  private Function<BlockingQueue<Integer>, Object> queueCall() {
    Integer element = random.nextInt(5);
    return switch (random.nextInt(16)) {
      case 0 -> BlockingQueue::poll;
      case 1 -> queue -> queue.remove(element);
      case 2 -> queue -> queue.removeIf(each -> each > element + 1);
      case 3 -> BlockingQueue::remainingCapacity;
      case 4, 5 -> Object::toString;
      case 6 ->
          queue -> {
            List<Integer> drained = new ArrayList<>();
            return List.of(queue.drainTo(drained, element), drained);
          };
      default -> queue -> queue.offer(element);
    };
  }
}
