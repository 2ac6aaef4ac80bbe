package io.tandem.stm.collection;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static io.tandem.stm.testing.Races.READ_ONLY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Named.named;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSet;
import io.tandem.stm.TxSortedMap;
import io.tandem.stm.testing.Races;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A call on a collection happens whole or not at all, and its callbacks are not repeated. */
class CollectionAtomicityTest {
  private static final List<Integer> ELEMENTS = List.of(1, 2, 3);
  private static final Map<Integer, Integer> ENTRIES = Map.of(1, 1, 2, 2, 3, 3);

  static Stream<Named<Map<Integer, Integer>>> maps() {
    return Stream.<Named<Map<Integer, Integer>>>of(
            named("TxMap", new TxMap<>()),
            named("TxSortedMap", new TxSortedMap<>()),
            named("sub-map", new TxSortedMap<Integer, Integer>().descendingMap().headMap(0)))
        .peek(map -> map.getPayload().putAll(ENTRIES));
  }

  static Stream<Named<Collection<Integer>>> growable() {
    return Stream.<Named<Collection<Integer>>>of(
            named("TxSet", new TxSet<>()), named("TxQueue", new TxQueue<>()))
        .peek(collection -> collection.getPayload().addAll(ELEMENTS));
  }

  static Stream<Named<Collection<Integer>>> collections() {
    return Stream.of(
            growable(),
            maps().map(map -> view("keys of " + map.getName(), map.getPayload().keySet())),
            maps().map(map -> view("values of " + map.getName(), map.getPayload().values())))
        .flatMap(each -> each);
  }

  private static Named<Collection<Integer>> view(String name, Collection<Integer> view) {
    return named(name, view);
  }

  private static void failsOutsideAndInside(Class<?> expected, Runnable call) {
    assertThatThrownBy(call::run).isInstanceOf(expected);
    Atomic.run(tx -> assertThatThrownBy(call::run).isInstanceOf(expected));
  }

  /** Returns zero twice, and then throws. */
  private static int failingOnThird(AtomicInteger calls) {
    return 0 / (calls.incrementAndGet() % 3);
  }

  @ParameterizedTest
  @MethodSource("growable")
  void addAll_nullPartWay_addsNothing(Collection<Integer> collection) {
    failsOutsideAndInside(
        NullPointerException.class, () -> collection.addAll(Arrays.asList(4, null)));

    assertThat(collection).containsExactlyInAnyOrderElementsOf(ELEMENTS).hasSize(3);
  }

  @ParameterizedTest
  @MethodSource("collections")
  void removeIf_filterThrows_removesNothing(Collection<Integer> collection) {
    AtomicInteger calls = new AtomicInteger();
    failsOutsideAndInside(
        ArithmeticException.class, () -> collection.removeIf(any -> failingOnThird(calls) == 0));

    assertThat(collection).containsExactlyInAnyOrderElementsOf(ELEMENTS).hasSize(3);
  }

  @ParameterizedTest
  @MethodSource("maps")
  void bulkWrite_throwsPartWay_changesNothing(Map<Integer, Integer> map) {
    Map<Integer, Integer> withNull = new LinkedHashMap<>(Map.of(4, 4));
    withNull.put(5, null);
    AtomicInteger calls = new AtomicInteger();

    failsOutsideAndInside(NullPointerException.class, () -> map.putAll(withNull));
    failsOutsideAndInside(
        ArithmeticException.class, () -> map.replaceAll((key, value) -> failingOnThird(calls)));

    assertThat(map).isEqualTo(ENTRIES);
  }

  @ParameterizedTest
  @MethodSource("collections")
  void forEach_collectionClearedMeanwhile_visitsEachElementOnce(Collection<Integer> collection) {
    List<Integer> visited = new ArrayList<>();
    collection.forEach(
        element -> {
          assertThat(Atomic.current()).isEmpty();
          visited.add(element);
          elsewhere(collection::clear);
        });

    assertThat(visited).containsExactlyInAnyOrderElementsOf(ELEMENTS);
  }

  @ParameterizedTest
  @MethodSource("maps")
  void forEach_mapClearedMeanwhile_visitsEachEntryOnce(Map<Integer, Integer> map) {
    List<Integer> visited = new ArrayList<>();
    map.forEach(
        (key, value) -> {
          visited.add(key);
          elsewhere(map::clear);
        });

    assertThat(visited).containsExactlyInAnyOrderElementsOf(ELEMENTS);
  }

  @ParameterizedTest
  @MethodSource("collections")
  void stream_collectionClearedMeanwhile_keepsItsCopy(Collection<Integer> collection) {
    Stream<Integer> stream = collection.stream();
    collection.clear();

    assertThat(stream.toList()).containsExactlyInAnyOrderElementsOf(ELEMENTS);
  }

  @ParameterizedTest
  @MethodSource("growable")
  void containsAll_elementSwappedPartWay_seesOneState(Collection<Integer> collection) {
    AtomicBoolean first = new AtomicBoolean(true);
    Runnable swap =
        () -> Races.once(() -> assertThat(collection.remove(1) && collection.add(4)).isTrue());
    List<Integer> oneThenFour =
        new AbstractList<>() {
          @Override
          public Integer get(int index) {
            if (index == 1 && first.getAndSet(false)) {
              elsewhere(swap);
            }
            return index == 0 ? 1 : 4;
          }

          @Override
          public int size() {
            return 2;
          }
        };

    assertThat(collection.containsAll(oneThenFour)).isFalse();
    assertThat(collection).contains(4);
  }

  @ParameterizedTest
  @MethodSource("collections")
  void write_inAReadOnlyBlock_throwsEvenIfItWouldChangeNothing(Collection<Integer> collection) {
    List<Runnable> writes =
        List.of(
            () -> collection.remove(1),
            () -> collection.remove(9),
            () -> collection.removeAll(List.of()),
            () -> collection.retainAll(ELEMENTS),
            collection::clear);

    writes.forEach(CollectionAtomicityTest::assertRefusedWhenReadOnly);
  }

  @ParameterizedTest
  @MethodSource("maps")
  void mapWrite_inAReadOnlyBlock_throwsEvenIfItWouldChangeNothing(Map<Integer, Integer> map) {
    List<Runnable> writes =
        List.of(
            () -> map.put(1, 1),
            () -> map.putIfAbsent(1, 0),
            () -> map.replace(9, 0),
            () -> map.replace(1, 9, 0),
            () -> map.merge(1, 1, Integer::sum),
            () -> map.putAll(Map.of()),
            () -> map.entrySet().iterator().next().setValue(0));

    writes.forEach(CollectionAtomicityTest::assertRefusedWhenReadOnly);
  }

  private static void assertRefusedWhenReadOnly(Runnable write) {
    assertThatIllegalStateException()
        .isThrownBy(() -> READ_ONLY.run(tx -> write.run()))
        .withMessageContaining("read-only");
  }

  @Test
  void put_equalKeyWasLookedUpBefore_keepsTheInsertedKey() {
    TxMap<List<Integer>, Integer> map = new TxMap<>();
    List<Integer> inserted = List.of(1);
    Atomic.run(tx -> assertThat(map.get(Arrays.asList(1))).isNull());
    map.put(inserted, 1);
    map.put(Arrays.asList(1), 2);

    assertThat(map.keySet().iterator().next()).isSameAs(inserted);
    assertThat(map.get(inserted)).isEqualTo(2);
  }

  @Test
  void put_firstKeyCannotBeCompared_throwsAndLeavesTheMapEmpty() {
    TxSortedMap<Object, Integer> map = new TxSortedMap<>();
    failsOutsideAndInside(ClassCastException.class, () -> map.put(new Object(), 1));

    assertThat(map).isEmpty();
  }
}
