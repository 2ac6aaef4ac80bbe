package io.tandem.consistency;

import io.tandem.consistency.Sample.End;
import io.tandem.consistency.Sample.Op;
import io.tandem.consistency.Sample.Txn;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/** The recovery classes, by looking at every pair of steps. */
final class BruteForceSchedules {
  private record Step(Txn txn, Op op) {
    int time() {
      return op.start();
    }

    int commit() {
      return txn.status == End.COMMITTED ? txn.end : Sample.NEVER;
    }

    boolean stands(Step at) {
      return time() < at.time() && !(txn.status == End.ABORTED && txn.end < at.time());
    }
  }

  private final List<Txn> txns;
  private final List<Step> steps;

  private BruteForceSchedules(List<Txn> txns) {
    this.txns = txns;
    steps =
        txns.stream()
            .flatMap(txn -> txn.ops.stream().map(op -> new Step(txn, op)))
            .sorted(Comparator.comparingInt(Step::time).reversed())
            .toList();
  }

  static boolean holds(List<Txn> txns, Model model) {
    BruteForceSchedules schedule = new BruteForceSchedules(txns);
    boolean cascadeless = schedule.reads().allMatch(r -> schedule.sourceCommittedBy(r, r.time()));
    boolean strict = cascadeless && schedule.waitsFor((first, second) -> first.write());
    return switch (model) {
      case RECOVERABLE ->
          schedule
              .reads()
              .allMatch(
                  r -> r.txn.status != End.COMMITTED || schedule.sourceCommittedBy(r, r.txn.end));
      case AVOIDS_CASCADING_ABORTS -> cascadeless;
      case STRICT -> strict;
      case RIGOROUS ->
          strict
              && schedule.waitsFor((first, second) -> second.write())
              && schedule.reads().allMatch(schedule::isCurrent);
      default -> cascadeless && schedule.steps.stream().allMatch(schedule::isLazy);
    };
  }

  private Stream<Step> reads() {
    return steps.stream().filter(step -> !step.op.write());
  }

  private Stream<Step> writesLatestFirst(Step read) {
    return steps.stream().filter(step -> step.op.write() && step.op.item() == read.op.item());
  }

  private boolean sourceCommittedBy(Step read, int time) {
    List<Step> fitting =
        writesLatestFirst(read).filter(w -> w.op.values().equals(read.op.values())).toList();
    return fitting.stream()
        .filter(write -> write.stands(read))
        .findFirst()
        .map(source -> source.txn == read.txn || source.commit() < time)
        .orElse(read.op.values().isEmpty() || fitting.stream().anyMatch(w -> w.commit() < time));
  }

  private boolean isCurrent(Step read) {
    return read.op
        .values()
        .equals(
            writesLatestFirst(read)
                .filter(w -> w.stands(read))
                .findFirst()
                .map(w -> w.op.values())
                .orElse(List.of()));
  }

  private boolean waitsFor(BiPredicate<Op, Op> clash) {
    return steps.stream()
        .allMatch(
            a ->
                steps.stream()
                    .filter(
                        b -> a.txn != b.txn && a.op.item() == b.op.item() && a.time() < b.time())
                    .allMatch(b -> !clash.test(a.op, b.op) || a.txn.end < b.time()));
  }

  private boolean isLazy(Step write) {
    if (!write.op.write()) {
      return true;
    }
    IntPredicate between = time -> write.time() < time && time < write.txn.end;
    return write.txn.status != End.ABORTED
        && txns.stream().noneMatch(txn -> between.test(txn.end))
        && steps.stream()
            .noneMatch(s -> between.test(s.time()) && (s.txn != write.txn || !s.op.write()));
  }
}
