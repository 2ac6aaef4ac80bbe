package io.tandem.consistency;

import static java.util.stream.Collectors.joining;

import io.tandem.consistency.Sample.End;
import io.tandem.consistency.Sample.Op;
import io.tandem.consistency.Sample.Txn;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.StringJoiner;
import java.util.function.Supplier;

/** Random small histories that are mostly plausible, so that they fall near the models' borders. */
final class Samples {
  static final int ITEMS = 2;

  enum Kind {
    /** Steps that take no time, and unique values. */
    SCHEDULE,
    REPEATED_VALUES,
    OVERLAPPING,
    /** Transactions beside plain accesses. */
    MIXED,
    SINGLE_OPERATIONS,
    LIST_APPEND,
    JEPSEN_REGISTER
  }

  private final Random random;
  private final Kind kind;
  private final List<Txn> txns = new ArrayList<>();
  private final List<Supplier<String>> steps = new ArrayList<>();
  private int written;

  private Samples(Random random, Kind kind) {
    this.random = random;
    this.kind = kind;
  }

  static Sample next(Random random, Kind kind) {
    Samples samples = new Samples(random, kind);
    samples.interleave();
    samples.chooseResults();
    String text = samples.steps.stream().map(Supplier::get).collect(joining(" "));
    return new Sample(text, !samples.isJepsen(), samples.txns);
  }

  private boolean isJepsen() {
    return kind == Kind.LIST_APPEND || kind == Kind.JEPSEN_REGISTER;
  }

  private void interleave() {
    int count = kind == Kind.SINGLE_OPERATIONS ? 5 + random.nextInt(2) : 3 + random.nextInt(3);
    int processes = 2 + random.nextInt(3);
    List<Deque<Runnable>> scripts = new ArrayList<>();
    for (int process = 0; process < processes; process++) {
      Deque<Runnable> script = new ArrayDeque<>();
      for (int number = process; number < count; number += processes) {
        Txn txn = new Txn();
        txn.process = process;
        txn.plain = kind == Kind.SINGLE_OPERATIONS || (kind == Kind.MIXED && random.nextBoolean());
        boolean ends =
            number + processes < count || random.nextInt(kind == Kind.OVERLAPPING ? 2 : 5) > 0;
        txns.add(txn);
        if (isJepsen()) {
          scriptJepsen(txn, ends, script);
        } else {
          scriptNotation(txn, txn.plain ? "" : "" + number, ends, script);
        }
      }
      scripts.add(script);
    }
    double stickiness = random.nextDouble();
    int turn = 0;
    scripts.removeIf(Deque::isEmpty);
    while (!scripts.isEmpty()) {
      turn =
          random.nextDouble() < stickiness ? turn % scripts.size() : random.nextInt(scripts.size());
      scripts.get(turn).remove().run();
      scripts.removeIf(Deque::isEmpty);
    }
  }

  private Op randomOp(int start, int end) {
    boolean write = random.nextBoolean();
    int value = kind == Kind.REPEATED_VALUES ? random.nextInt(3) : ++written;
    List<Integer> values = write && value != 0 ? List.of(value) : List.of();
    return new Op(write, kind == Kind.LIST_APPEND, random.nextInt(ITEMS), values, start, end);
  }

  private void scriptNotation(Txn txn, String number, boolean ends, Deque<Runnable> script) {
    String name = number + "@p" + txn.process;
    boolean overlap = kind == Kind.OVERLAPPING || kind == Kind.SINGLE_OPERATIONS;
    int length = txn.plain ? 1 : 1 + random.nextInt(3);
    for (int i = 0; i < length; i++) {
      int index = i;
      boolean opens = overlap && random.nextBoolean();
      script.add(
          () -> {
            txn.begin = index == 0 ? steps.size() : txn.begin;
            txn.ops.add(randomOp(steps.size(), steps.size()));
            steps.add(() -> (opens ? "<" : "") + notation(txn.ops.get(index), name));
            if (txn.plain) {
              txn.request = txn.begin;
              end(txn, End.COMMITTED, txn.begin);
            }
          });
      if (opens) {
        script.add(
            () -> {
              Op op = txn.ops.get(index);
              txn.ops.set(
                  index,
                  new Op(op.write(), false, op.item(), op.values(), op.start(), steps.size()));
              txn.end = txn.plain ? steps.size() : txn.end;
              steps.add(() -> ">" + name);
            });
      }
    }
    if (!txn.plain) {
      scriptEnding(txn, name, ends, overlap && random.nextBoolean(), script);
    }
  }

  private void scriptEnding(
      Txn txn, String name, boolean ends, boolean opens, Deque<Runnable> script) {
    if (opens) {
      script.add(
          () -> {
            txn.request = steps.size();
            txn.status = End.PENDING;
            steps.add(() -> "<c" + name);
          });
    }
    if (ends) {
      script.add(
          () -> {
            boolean commits = random.nextInt(4) > 0;
            txn.request = commits && !opens ? steps.size() : txn.request;
            end(txn, commits ? End.COMMITTED : End.ABORTED, steps.size());
            steps.add(() -> (!commits ? "a" : opens ? ">" : "c") + name);
          });
    }
  }

  private static void end(Txn txn, End status, int time) {
    txn.status = status;
    txn.end = time;
  }

  private static String notation(Op op, String name) {
    int value = op.values().isEmpty() ? 0 : op.values().get(0);
    return (op.write() ? "w" : "r") + name + "(k" + op.item() + "," + value + ")";
  }

  private void scriptJepsen(Txn txn, boolean ends, Deque<Runnable> script) {
    script.add(
        () -> {
          txn.begin = steps.size();
          txn.request = txn.begin;
          steps.add(() -> edn(txn, "invoke"));
        });
    script.add(
        () -> {
          for (int i = random.nextInt(3); i >= 0; i--) {
            txn.ops.add(randomOp(txn.begin, steps.size()));
          }
          boolean commits = random.nextInt(4) > 0;
          end(
              txn,
              !ends ? End.PENDING : commits ? End.COMMITTED : End.ABORTED,
              ends ? steps.size() : Sample.NEVER);
          steps.add(() -> edn(txn, !ends ? "info" : commits ? "ok" : "fail"));
        });
  }

  private static String edn(Txn txn, String type) {
    StringJoiner value = new StringJoiner(" ", "[", "]");
    for (Op op : txn.ops) {
      String result =
          op.list()
              ? op.values().toString()
              : op.values().isEmpty() ? "nil" : "" + op.values().get(0);
      value.add(
          op.write()
              ? "[:%s %d %d]".formatted(op.list() ? "append" : "w", op.item(), op.values().get(0))
              : "[:r %d %s]".formatted(op.item(), type.equals("invoke") ? "nil" : result));
    }
    return "{:type :%s, :process %d, :value %s}\n".formatted(type, txn.process, value);
  }

  private void chooseResults() {
    double noise = random.nextDouble() * random.nextDouble();
    for (Txn txn : txns) {
      int snapshot = random.nextBoolean() ? txn.begin : random.nextInt(steps.size() + 1);
      boolean current = random.nextInt(3) == 0;
      for (int i = 0; i < txn.ops.size(); i++) {
        Op op = txn.ops.get(i);
        if (!op.write()) {
          boolean wild = random.nextDouble() < noise;
          txn.ops.set(i, op.with(result(txn, i, current ? op.end() : snapshot, wild)));
        }
      }
      if (kind == Kind.JEPSEN_REGISTER && txn.status != End.COMMITTED) {
        // Its reads of nil would mean "unknown", so let them be writes.
        txn.ops.replaceAll(
            op ->
                op.values().isEmpty()
                    ? new Op(true, false, op.item(), List.of(++written), op.start(), op.end())
                    : op);
      }
    }
  }

  /** What had committed by some time, or else any writers in any order; then its own writes. */
  private List<Integer> result(Txn reader, int index, int time, boolean wild) {
    Op read = reader.ops.get(index);
    List<Txn> writers = new ArrayList<>(txns);
    writers.sort(Comparator.comparingInt(txn -> txn.end));
    if (wild) {
      Collections.shuffle(writers, random);
    }
    boolean broken = wild && random.nextInt(6) == 0;
    List<Integer> values = new ArrayList<>();
    List<Op> writes = new ArrayList<>();
    for (Txn writer : writers) {
      boolean sound =
          writer != reader && (writer.status == End.COMMITTED || writer.status == End.PENDING);
      if (wild ? (sound || broken) && random.nextInt(3) > 0 : sound && writer.end < time) {
        writes.addAll(writer.writes(read.item()));
      }
    }
    reader.ops.subList(0, index).stream()
        .filter(op -> op.write() && op.item() == read.item())
        .forEach(writes::add);
    if (broken && !writes.isEmpty()) {
      writes.remove(random.nextInt(writes.size()));
    }
    for (Op write : writes) {
      if (!read.list()) {
        values.clear();
      }
      values.addAll(write.values());
    }
    return values;
  }
}
