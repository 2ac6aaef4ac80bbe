package io.tandem.stm.internal.engine;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxQueue;
import io.tandem.stm.TxSet;
import io.tandem.stm.TxSortedMap;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.collection.KeyIndex;
import io.tandem.stm.internal.collection.KeyRange;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Lincheck explores interleavings of each collection's calls, and requires results that the JDK's
 * collection could give on one thread. Its scenarios come from a fixed seed.
 */
@Tag("lincheck")
@Timeout(value = 20, unit = TimeUnit.MINUTES)
public class LinearizabilityTest {
  private static final int EFFORT = Integer.getInteger("lincheck.effort", 1);

  private static final String[] THREAD_CONFINED =
      Stream.of(WriteSet.class, ThreadState.class, TxOptions.class, Deadline.class, KeyRange.class)
          .map(Class::getName)
          .toArray(String[]::new);

  @Test
  void map() {
    check(
        OnTxMap.class,
        OnHashMap.class,
        "putBoth > scan | clear > size",
        "> increment 1 | increment 1 > scan");
  }

  @Test
  void map_acrossSweeps() {
    check(
        OnKeyIndex.class,
        Unswept.class,
        "addUnlessOtherIsPresent 1, remove 1 > addUnlessOtherIsPresent 1 | sweep > get 1",
        "addUnlessOtherIsPresent 1 > countInSnapshot | remove 1, sweep > get 1");
  }

  @Test
  void sortedMap() {
    check(
        OnTxSortedMap.class,
        OnTreeMap.class,
        "> increment 3 | pollFirstEntry > scanFrom 1",
        "> increment 2 | pollFirstEntry > size");
  }

  @Test
  void set() {
    check(OnTxSet.class, OnHashSet.class, "> addBoth | removeBoth > scan");
  }

  @Test
  void queue() {
    check(OnTxQueue.class, OnLinkedQueue.class, "offer 2 > remove 2 | offer 3 > drain, size");
  }

  /** Checks the given races, and then random ones. */
  private static void check(Class<?> subject, Class<?> model, String... races) {
    ModelCheckingOptions options =
        new ModelCheckingOptions()
            .sequentialSpecification(model)
            .iterations(2 * EFFORT - 1)
            .invocationsPerIteration(40 * EFFORT)
            .threads(2)
            .actorsBefore(1)
            .actorsPerThread(2)
            .actorsAfter(1)
            // Two committers may spin on each other's cells before they take them in order.
            .loopBound(200)
            // The first run rewrites classes, which on a busy machine could pass for a hang.
            .invocationTimeout$lincheck(TimeUnit.MINUTES.toMillis(2))
            // Only their own thread sees these, so a switch inside them would teach nothing.
            .addGuarantee(forClasses(THREAD_CONFINED).allMethods().ignore())
            .addGuarantee(
                forClasses(ReadSet.class.getName()).methods("add", "size", "item").ignore());
    Stream.of(races).forEach(race -> options.addCustomScenario(scenario(model, race)));
    options.check(subject);
  }

  /** Parses "calls before > one thread's | another thread's > calls after". */
  private static ExecutionScenario scenario(Class<?> type, String race) {
    String[] phases = race.split(">", -1);
    List<List<Actor>> threads =
        Stream.of(phases[1].split("\\|")).map(thread -> actors(type, thread)).toList();
    return new ExecutionScenario(actors(type, phases[0]), threads, actors(type, phases[2]), null);
  }

  private static List<Actor> actors(Class<?> type, String calls) {
    return Stream.of(calls.split(","))
        .filter(call -> !call.isBlank())
        .map(call -> actor(type, call.strip().split(" ")))
        .toList();
  }

  private static Actor actor(Class<?> type, String[] words) {
    Method method =
        Stream.of(type.getMethods())
            .filter(candidate -> candidate.getName().equals(words[0]))
            .findAny()
            .orElseThrow();
    return new Actor(method, Stream.of(words).skip(1).map(Integer::valueOf).toList());
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  public static class OnHashMap {
    final Map<Integer, Integer> map = newMap();

    Map<Integer, Integer> newMap() {
      return new HashMap<>();
    }

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return map.get(key);
    }

    @Operation
    public Integer increment(@Param(name = "key") int key) {
      return map.merge(key, 1, Integer::sum);
    }

    @Operation
    public Integer remove(@Param(name = "key") int key) {
      return map.remove(key);
    }

    @Operation
    public void putBoth() {
      map.putAll(Map.of(1, 7, 2, 7));
    }

    @Operation
    public int size() {
      return map.size();
    }

    @Operation
    public String scan() {
      Map<Integer, Integer> copy = new TreeMap<>();
      map.forEach(copy::put);
      return copy.toString();
    }

    @Operation
    public void clear() {
      map.clear();
    }
  }

  public static class OnTxMap extends OnHashMap {
    @Override
    Map<Integer, Integer> newMap() {
      return new TxMap<>();
    }
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  public static class Unswept {
    private final Map<Integer, Integer> map = new TreeMap<>();

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return map.get(key);
    }

    @Operation
    public boolean addUnlessOtherIsPresent(@Param(name = "key") int key) {
      return !map.containsKey(3 - key) && map.put(key, key) == null;
    }

    @Operation
    public Integer remove(@Param(name = "key") int key) {
      return map.remove(key);
    }

    @Operation
    public void sweep() {}

    @Operation
    public int countInSnapshot() {
      return map.size();
    }
  }

  public static class OnKeyIndex extends Unswept {
    private final KeyIndex<Integer, Integer> index = new KeyIndex<>("map");

    @Override
    public Integer get(int key) {
      return index.committed(key);
    }

    @Override
    public boolean addUnlessOtherIsPresent(int key) {
      return Atomic.call(
          tx ->
              index.get(MemoryAttempt.current(), 3 - key) == null
                  && index.put(MemoryAttempt.current(), key, key) == null);
    }

    @Override
    public Integer remove(int key) {
      return Atomic.call(tx -> index.put(MemoryAttempt.current(), key, null));
    }

    @Override
    public void sweep() {
      index.sweep(true);
    }

    @Override
    public int countInSnapshot() {
      return Atomic.with(TxOptions.defaults().readOnly().attempts(1))
          .call(tx -> index.entries(MemoryAttempt.current()).size());
    }
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:5")
  public static class OnTreeMap {
    final NavigableMap<Integer, Integer> map = newMap();

    public OnTreeMap() {
      map.put(2, 0);
      map.put(4, 0);
    }

    NavigableMap<Integer, Integer> newMap() {
      return new TreeMap<>();
    }

    @Operation
    public Integer increment(@Param(name = "key") int key) {
      return map.merge(key, 1, Integer::sum);
    }

    @Operation
    public Integer remove(@Param(name = "key") int key) {
      return map.remove(key);
    }

    @Operation
    public Integer ceilingKey(@Param(name = "key") int key) {
      return map.ceilingKey(key);
    }

    @Operation
    public String pollFirstEntry() {
      return String.valueOf(map.pollFirstEntry());
    }

    @Operation
    public String scanFrom(@Param(name = "key") int key) {
      return map.tailMap(key).toString();
    }

    @Operation
    public int size() {
      return map.size();
    }
  }

  public static class OnTxSortedMap extends OnTreeMap {
    @Override
    NavigableMap<Integer, Integer> newMap() {
      return new TxSortedMap<>();
    }
  }

  @Param(name = "element", gen = IntGen.class, conf = "1:2")
  public static class OnHashSet {
    private static final List<Integer> BOTH = List.of(1, 2);

    final Set<Integer> set = newSet();

    Set<Integer> newSet() {
      return new HashSet<>();
    }

    @Operation
    public boolean add(@Param(name = "element") int element) {
      return set.add(element);
    }

    @Operation
    public boolean remove(@Param(name = "element") int element) {
      return set.remove(element);
    }

    @Operation
    public boolean addBoth() {
      return set.addAll(BOTH);
    }

    @Operation
    public boolean removeBoth() {
      return set.removeAll(BOTH);
    }

    @Operation
    public boolean containsBoth() {
      return set.containsAll(BOTH);
    }

    @Operation
    public String scan() {
      return new TreeSet<>(set).toString();
    }
  }

  public static class OnTxSet extends OnHashSet {
    @Override
    Set<Integer> newSet() {
      return new TxSet<>();
    }
  }

  @Param(name = "element", gen = IntGen.class, conf = "1:3")
  public static class OnLinkedQueue {
    final BlockingQueue<Integer> queue = newQueue(2);

    public OnLinkedQueue() {
      queue.add(1);
    }

    BlockingQueue<Integer> newQueue(int capacity) {
      return new LinkedBlockingQueue<>(capacity);
    }

    @Operation
    public boolean offer(@Param(name = "element") int element) {
      return queue.offer(element);
    }

    @Operation
    public Integer poll() {
      return queue.poll();
    }

    @Operation
    public boolean remove(@Param(name = "element") int element) {
      return queue.remove(element);
    }

    @Operation
    public int size() {
      return queue.size();
    }

    @Operation
    public List<Integer> drain() {
      List<Integer> drained = new ArrayList<>();
      queue.drainTo(drained);
      return drained;
    }
  }

  public static class OnTxQueue extends OnLinkedQueue {
    @Override
    BlockingQueue<Integer> newQueue(int capacity) {
      return new TxQueue<>(capacity);
    }
  }
}
