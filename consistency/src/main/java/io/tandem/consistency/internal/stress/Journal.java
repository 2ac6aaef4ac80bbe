package io.tandem.consistency.internal.stress;

import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One process's record of its attempts, timed by a counter that all processes share.
 *
 * <p>An attempt's start must be stamped before the engine takes its snapshot, or the history would
 * claim an order in real time that did not exist. An engine that reruns a body does not say when it
 * decides to, so a rerun is taken to start as soon as the last body has returned.
 */
final class Journal {
  private final int process;
  private final int processes;
  private final AtomicInteger clock;
  private final List<Attempt> attempts = new ArrayList<>();
  private final List<Step> steps = new ArrayList<>();
  private long appends;
  private int begin;
  private int bodyEnd = Transaction.NEVER;
  private int reruns;

  /** An append of an element, or a read of a list. */
  @SuppressWarnings("ArrayRecordComponent") // Steps are never compared.
  record Step(int key, long element, long @Nullable [] list, int start, int end) {}

  record Attempt(int process, Status status, Transaction.Span span, List<Step> steps) {
    boolean writes() {
      return steps.stream().anyMatch(step -> step.list == null);
    }
  }

  Journal(int process, int processes, AtomicInteger clock) {
    this.process = process;
    this.processes = processes;
    this.clock = clock;
  }

  int process() {
    return process;
  }

  /** Call before asking the engine for anything. */
  void begin() {
    begin = clock.getAndIncrement();
    bodyEnd = Transaction.NEVER;
  }

  /** Runs a plan as the body of an attempt. A body that ran before it was therefore aborted. */
  <X extends Exception> void runBody(Workload.Plan plan, Lists<X> lists) throws X {
    if (bodyEnd != Transaction.NEVER) {
      record(Status.ABORTED, bodyEnd, bodyEnd + 1);
      begin = bodyEnd + 2;
      reruns++;
    }
    try {
      for (Workload.Access access : plan.accesses()) {
        int start = clock.getAndIncrement();
        if (access.append()) {
          // An append that throws may still have reached the store, so it is noted first.
          long element = ++appends * processes + process;
          steps.add(new Step(access.key(), element, null, start, start));
          lists.append(access, element);
        } else {
          long[] list = lists.read(access);
          steps.add(new Step(access.key(), 0, list, start, clock.getAndIncrement()));
        }
      }
    } finally {
      // Reserves the times for an abort and for the start of a rerun.
      bodyEnd = clock.getAndAdd(3);
    }
  }

  /** Records how the last attempt ended. */
  void end(Status status) {
    record(status, bodyEnd, clock.getAndIncrement());
  }

  /** Records an access that committed by itself, and so asked to commit as soon as it began. */
  void endAutoCommitted() {
    record(Status.COMMITTED, begin, clock.getAndIncrement());
  }

  private void record(Status status, int commitRequest, int end) {
    attempts.add(
        new Attempt(
            process, status, new Transaction.Span(begin, commitRequest, end), List.copyOf(steps)));
    steps.clear();
  }

  List<Attempt> attempts() {
    return attempts;
  }

  /** How many attempts the engine aborted and ran again. */
  int reruns() {
    return reruns;
  }
}
