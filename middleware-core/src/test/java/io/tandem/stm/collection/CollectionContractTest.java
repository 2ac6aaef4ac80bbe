package io.tandem.stm.collection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.NavigableMapTestSuiteBuilder;
import com.google.common.collect.testing.QueueTestSuiteBuilder;
import com.google.common.collect.testing.SetTestSuiteBuilder;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.TestStringQueueGenerator;
import com.google.common.collect.testing.TestStringSetGenerator;
import com.google.common.collect.testing.TestStringSortedMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSet;
import io.tandem.stm.TxSortedMap;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import junit.framework.Test;
import junit.framework.TestCase;
import junit.framework.TestSuite;
import org.junit.jupiter.api.DynamicNode;
import org.junit.jupiter.api.TestFactory;

/** Guava testlib's suite for each interface, with every case run outside and inside a block. */
class CollectionContractTest {
  @TestFactory
  Stream<DynamicNode> map() {
    return outsideAndInside(
        () ->
            ConcurrentMapTestSuiteBuilder.using(
                    new TestStringMapGenerator() {
                      @Override
                      protected Map<String, String> create(Map.Entry<String, String>[] entries) {
                        return filled(new TxMap<>(), entries);
                      }
                    })
                .named("TxMap")
                .withFeatures(
                    MapFeature.GENERAL_PURPOSE,
                    CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                    CollectionSize.ANY)
                .createTestSuite());
  }

  @TestFactory
  Stream<DynamicNode> sortedMap() {
    return outsideAndInside(
        () ->
            NavigableMapTestSuiteBuilder.using(
                    new TestStringSortedMapGenerator() {
                      @Override
                      protected SortedMap<String, String> create(
                          Map.Entry<String, String>[] entries) {
                        return filled(new TxSortedMap<>(), entries);
                      }
                    })
                .named("TxSortedMap")
                .withFeatures(
                    MapFeature.GENERAL_PURPOSE,
                    CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                    CollectionFeature.KNOWN_ORDER,
                    CollectionSize.ANY)
                .createTestSuite());
  }

  @TestFactory
  Stream<DynamicNode> set() {
    return outsideAndInside(
        () ->
            SetTestSuiteBuilder.using(
                    new TestStringSetGenerator() {
                      @Override
                      protected Set<String> create(String[] elements) {
                        return filled(new TxSet<>(), elements);
                      }
                    })
                .named("TxSet")
                .withFeatures(CollectionFeature.GENERAL_PURPOSE, CollectionSize.ANY)
                .createTestSuite());
  }

  @TestFactory
  Stream<DynamicNode> unboundedQueue() {
    return outsideAndInside(() -> queueSuite(TxQueue::new));
  }

  @TestFactory
  Stream<DynamicNode> boundedQueue() {
    return outsideAndInside(() -> queueSuite(() -> new TxQueue<>(100)));
  }

  private static TestSuite queueSuite(Supplier<Queue<String>> empty) {
    return QueueTestSuiteBuilder.using(
            new TestStringQueueGenerator() {
              @Override
              protected Queue<String> create(String[] elements) {
                return filled(empty.get(), elements);
              }
            })
        .named("TxQueue")
        .withFeatures(
            CollectionFeature.GENERAL_PURPOSE, CollectionFeature.KNOWN_ORDER, CollectionSize.ANY)
        .createTestSuite();
  }

  private static <M extends Map<String, String>> M filled(
      M map, Map.Entry<String, String>[] entries) {
    for (Map.Entry<String, String> entry : entries) {
      map.put(entry.getKey(), entry.getValue());
    }
    return map;
  }

  private static <C extends Collection<String>> C filled(C collection, String[] elements) {
    Collections.addAll(collection, elements);
    return collection;
  }

  /** One test for a whole suite: reporting its cases one by one takes longer than running them. */
  private static Stream<DynamicNode> outsideAndInside(Supplier<TestSuite> suite) {
    List<TestCase> cases = casesOf(suite.get()).toList();
    assertThat(cases).hasSizeGreaterThan(200);
    return Stream.of(
        dynamicTest(
            cases.size() + " cases outside a block", () -> cases.forEach(each -> run(each))),
        dynamicTest(
            cases.size() + " cases inside a block",
            () -> cases.forEach(each -> Atomic.run(tx -> run(each)))));
  }

  private static Stream<TestCase> casesOf(Test test) {
    return test instanceof TestSuite suite
        ? Collections.list(suite.tests()).stream().flatMap(CollectionContractTest::casesOf)
        : Stream.of((TestCase) test);
  }

  private static void run(TestCase testCase) {
    try {
      testCase.runBare();
    } catch (Throwable thrown) {
      throw new AssertionError(testCase + " failed", thrown);
    }
  }
}
