package io.tandem.consistency;

import io.tandem.consistency.Sample.End;
import io.tandem.consistency.Sample.Op;
import io.tandem.consistency.Sample.Txn;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Each definition read literally: try every completion and every order. It shares no code with the
 * checker.
 */
final class BruteForce {

  private final List<Txn> all;
  private final List<Txn> committed;

  private BruteForce(List<Txn> all, List<Txn> committed) {
    this.all = all;
    this.committed = committed;
  }

  static boolean holds(Sample sample, Model model) {
    List<Txn> txns = sample.txns();
    return switch (model) {
      case OPACITY ->
          IntStream.range(0, 60)
              .filter(time -> txns.stream().anyMatch(txn -> hasEventAt(txn, time)))
              .allMatch(
                  time -> someCompletion(prefix(txns, time), b -> b.allLegal(Txn::precedesInTime)));
      case RECOVERABLE, AVOIDS_CASCADING_ABORTS, STRICT, RIGOROUS, NON_EAGER ->
          BruteForceSchedules.holds(txns, model);
      case LINEARIZABLE, SEQUENTIAL, PRAM, CACHE, PROCESSOR, SLOW ->
          someCompletion(singleOperations(txns), b -> b.meets(model, true));
      case VIRTUAL_WORLD,
          STRONG_VIRTUAL_WORLD,
          CAUSAL,
          CAUSAL_SERIALIZABLE,
          READ_COMMITTED,
          ROBUST_SNAPSHOT_ISOLATION ->
          withUniqueValues(txns)
              .anyMatch(unique -> someCompletion(unique, b -> b.meets(model, true)));
      default -> someCompletion(txns, b -> b.meets(model, sample.timed()));
    };
  }

  private boolean meets(Model model, boolean timed) {
    return switch (model) {
      case VIRTUAL_TIME_OPACITY -> allLegal(Txn::precedesInProcess);
      case VIRTUAL_WORLD -> serial(Txn::precedesInProcess) && pastsAreLegal();
      case STRONG_VIRTUAL_WORLD -> serial(Txn::precedesInTime) && pastsAreLegal();
      case STRICT_SERIALIZABLE, LINEARIZABLE -> serial(Txn::precedesInTime);
      case STRONG_SESSION_SERIALIZABLE, SEQUENTIAL -> serial(Txn::precedesInProcess);
      case SERIALIZABLE -> serial(BruteForce::same);
      case CONFLICT_SERIALIZABLE -> serial(timed ? BruteForce::conflicts : BruteForce::same);
      case VIEW_SERIALIZABLE ->
          orders(committed, BruteForce::same)
              .anyMatch(o -> legal(o, t -> true) && (!timed || keepsFinalWrites(o)));
      case CAUSAL -> views(committed, this::causes, false);
      case CAUSAL_SERIALIZABLE -> views(committed, this::causes, true);
      case PRAM -> views(committed, Txn::precedesInProcess, false);
      case PROCESSOR -> views(committed, Txn::precedesInProcess, true);
      case CACHE ->
          items()
              .allMatch(
                  i -> orders(on(i), Txn::precedesInProcess).anyMatch(o -> legal(o, t -> true)));
      case SLOW -> items().allMatch(i -> views(on(i), Txn::precedesInProcess, false));
      case STRONG_SNAPSHOT_ISOLATION -> snapshots(Txn::precedesInTime);
      case STRONG_SESSION_SNAPSHOT_ISOLATION -> snapshots(Txn::precedesInProcess);
      case SNAPSHOT_ISOLATION -> snapshots(BruteForce::same);
      case READ_COMMITTED ->
          orders(committed, BruteForce::same).anyMatch(BruteForce::readsCommitted);
      case ROBUST_SNAPSHOT_ISOLATION ->
          all.stream().anyMatch(t -> t.ops.stream().anyMatch(Op::list))
              ? snapshots(Txn::precedesInProcess)
              : new BruteForceRobustSnapshots(committed).holds();
      default -> throw new IllegalArgumentException(model.toString());
    };
  }

  private static boolean someCompletion(List<Txn> txns, Predicate<BruteForce> test) {
    List<Txn> pending = txns.stream().filter(txn -> txn.status == End.PENDING).toList();
    return IntStream.range(0, 1 << pending.size())
        .mapToObj(
            chosen ->
                txns.stream()
                    .filter(
                        t ->
                            t.status == End.COMMITTED
                                || (pending.contains(t) && (chosen >> pending.indexOf(t) & 1) == 1))
                    .toList())
        .anyMatch(committed -> test.test(new BruteForce(txns, committed)));
  }

  private static boolean hasEventAt(Txn txn, int time) {
    return txn.begin == time
        || txn.request == time
        || txn.end == time
        || txn.ops.stream().anyMatch(op -> op.start() == time || op.end() == time);
  }

  private static List<Txn> prefix(List<Txn> txns, int time) {
    List<Txn> prefix = new ArrayList<>();
    for (Txn txn : txns) {
      if (txn.begin <= time) {
        Txn cut =
            txn.with(
                txn.ops.stream()
                    .filter(op -> (op.write() ? op.start() : op.end()) <= time)
                    .toList());
        if (txn.end > time) {
          cut.end = Sample.NEVER;
          cut.status = txn.request <= time ? End.PENDING : End.LIVE;
        }
        prefix.add(cut);
      }
    }
    return prefix;
  }

  private static List<Txn> singleOperations(List<Txn> txns) {
    List<Txn> singles = new ArrayList<>();
    for (Txn txn : txns) {
      for (Op op : txn.ops) {
        Txn single = txn.with(List.of(op));
        if (txn.status == End.LIVE) {
          single.status = End.COMMITTED;
          single.begin = op.start();
          single.end = op.end();
        }
        singles.add(single);
      }
    }
    return singles;
  }

  /** Every reads-from relation: each write gets its own value, and each read one that fits. */
  private static Stream<List<Txn>> withUniqueValues(List<Txn> txns) {
    List<Op> ops = txns.stream().flatMap(txn -> txn.ops.stream()).toList();
    Stream<List<Op>> choices = Stream.of(List.of());
    for (int index = 0; index < ops.size(); index++) {
      Op op = ops.get(index);
      List<Op> options = new ArrayList<>();
      for (int i = 0; i < ops.size() && !op.list(); i++) {
        Op write = ops.get(i);
        if (op.write()
            ? i == index
            : write.write() && write.item() == op.item() && write.values().equals(op.values())) {
          options.add(op.with(List.of(100 + i)));
        }
      }
      if (options.isEmpty() || (!op.write() && op.values().isEmpty())) {
        options.add(op);
      }
      choices = choices.flatMap(chosen -> options.stream().map(option -> plus(chosen, option)));
    }
    return choices.map(
        chosen -> {
          Iterator<Op> next = chosen.iterator();
          return txns.stream()
              .map(t -> t.with(t.ops.stream().map(op -> next.next()).toList()))
              .toList();
        });
  }

  static <T> List<T> plus(List<T> list, T element) {
    List<T> longer = new ArrayList<>(list);
    longer.add(element);
    return longer;
  }

  /** Every order of some things that keeps a relation. */
  static <T> Stream<List<T>> orders(List<T> things, BiPredicate<T, T> before) {
    List<List<T>> orders = new ArrayList<>();
    extend(List.of(), things, before, orders);
    return orders.stream();
  }

  private static <T> void extend(
      List<T> start, List<T> rest, BiPredicate<T, T> before, List<List<T>> out) {
    if (rest.isEmpty()) {
      out.add(start);
    }
    for (T next : rest) {
      List<T> others = new ArrayList<>(rest);
      others.remove(next);
      if (others.stream().noneMatch(other -> before.test(other, next))) {
        extend(plus(start, next), others, before, out);
      }
    }
  }

  private static IntStream items() {
    return IntStream.range(0, Samples.ITEMS);
  }

  private List<Txn> on(int item) {
    return committed.stream().filter(txn -> txn.ops.get(0).item() == item).toList();
  }

  private boolean serial(BiPredicate<Txn, Txn> before) {
    return orders(committed, before).anyMatch(order -> legal(order, txn -> true));
  }

  private boolean allLegal(BiPredicate<Txn, Txn> before) {
    return orders(all, before).anyMatch(order -> legal(order, txn -> true));
  }

  private boolean legal(List<Txn> order, Predicate<Txn> readers) {
    return IntStream.range(0, order.size())
        .allMatch(
            i -> !readers.test(order.get(i)) || readsRight(order.get(i), order.subList(0, i)));
  }

  private boolean readsRight(Txn reader, List<Txn> earlier) {
    Map<Integer, List<Integer>> state = new HashMap<>();
    earlier.stream()
        .filter(committed::contains)
        .forEach(txn -> txn.ops.forEach(op -> apply(op, state)));
    for (Op op : reader.ops) {
      if (!op.write() && !op.values().equals(state.getOrDefault(op.item(), List.of()))) {
        return false;
      }
      apply(op, state);
    }
    return true;
  }

  private static void apply(Op op, Map<Integer, List<Integer>> state) {
    if (op.write()) {
      List<Integer> old = state.getOrDefault(op.item(), List.of());
      state.put(op.item(), op.list() ? plus(old, op.values().get(0)) : op.values());
    }
  }

  private static boolean same(Txn first, Txn second) {
    return first == second;
  }

  private static boolean conflicts(Txn first, Txn second) {
    return first.ops.stream()
        .anyMatch(
            a ->
                second.ops.stream()
                    .anyMatch(
                        b ->
                            a.item() == b.item()
                                && (a.write() || b.write())
                                && a.end() < b.start()));
  }

  private static boolean keepsFinalWrites(List<Txn> order) {
    return items()
        .mapToObj(item -> order.stream().flatMap(txn -> txn.writes(item).stream()).toList())
        .allMatch(
            writes ->
                writes.stream().noneMatch(w -> writes.get(writes.size() - 1).end() < w.start()));
  }

  private boolean causes(Txn first, Txn second) {
    return committed.contains(first)
        && (first.precedesInProcess(second)
            || (first != second
                && second.ops.stream()
                    .anyMatch(
                        read ->
                            !read.write()
                                && first.writes(read.item()).stream()
                                    .anyMatch(w -> read.values().containsAll(w.values())))));
  }

  private boolean pastsAreLegal() {
    for (Txn owner : all) {
      List<Txn> past = new ArrayList<>(List.of(owner));
      for (int i = 0; i < past.size(); i++) {
        Txn effect = past.get(i);
        past.addAll(all.stream().filter(t -> causes(t, effect) && !past.contains(t)).toList());
      }
      if (!committed.contains(owner)
          && orders(past, this::causes).noneMatch(o -> legal(o, t -> true))) {
        return false;
      }
    }
    return true;
  }

  private boolean views(List<Txn> txns, BiPredicate<Txn, Txn> before, boolean agreeing) {
    List<List<Txn>> orders = orders(txns, before).toList();
    Function<List<Txn>, Object> shared =
        order ->
            !agreeing
                ? ""
                : items()
                    .mapToObj(i -> order.stream().filter(t -> !t.writes(i).isEmpty()).toList())
                    .toList();
    Set<Object> common = orders.stream().map(shared).collect(Collectors.toCollection(HashSet::new));
    for (int process : txns.stream().map(txn -> txn.process).distinct().toList()) {
      common.retainAll(
          orders.stream()
              .filter(o -> legal(o, t -> t.process == process))
              .map(shared)
              .collect(Collectors.toSet()));
    }
    return !common.isEmpty();
  }

  /** There is a commit order, and each snapshot is a prefix of it that misses no rival writer. */
  private boolean snapshots(BiPredicate<Txn, Txn> visible) {
    return orders(committed, visible)
        .anyMatch(
            order ->
                IntStream.range(0, order.size()).allMatch(i -> hasSnapshot(order, i, visible)));
  }

  private boolean hasSnapshot(List<Txn> order, int index, BiPredicate<Txn, Txn> visible) {
    Txn txn = order.get(index);
    Predicate<Txn> mustSee =
        other ->
            visible.test(other, txn)
                || items().anyMatch(i -> !other.writes(i).isEmpty() && !txn.writes(i).isEmpty());
    return IntStream.rangeClosed(0, index)
        .anyMatch(
            cut ->
                order.subList(cut, index).stream().noneMatch(mustSee)
                    && readsRight(txn, order.subList(0, cut)));
  }

  /** Each read returns a state that an earlier commit, or an earlier write of its own, left. */
  private static boolean readsCommitted(List<Txn> order) {
    Map<Integer, List<Integer>> state = new HashMap<>();
    Set<List<Object>> left = new HashSet<>();
    for (Txn txn : order) {
      items().forEach(item -> left.add(List.of(item, state.getOrDefault(item, List.of()))));
      Set<List<Object>> visible = new HashSet<>(left);
      for (Op op : txn.ops) {
        apply(op, state);
        if (op.write()) {
          visible.add(List.of(op.item(), state.get(op.item())));
        } else if (!visible.contains(List.of(op.item(), op.values()))) {
          return false;
        }
      }
    }
    return true;
  }
}
