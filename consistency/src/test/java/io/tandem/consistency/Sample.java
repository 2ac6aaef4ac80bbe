package io.tandem.consistency;

import java.util.ArrayList;
import java.util.List;

/**
 * A small history as the tests know it, apart from the checker's own types and parsers.
 *
 * @param timed whether it is in textbook notation, where each operation has a time
 */
record Sample(String text, boolean timed, List<Txn> txns) {
  static final int NEVER = Integer.MAX_VALUE;

  enum End {
    COMMITTED,
    ABORTED,
    PENDING,
    LIVE
  }

  /** A register's contents are a list of at most one value here, and its initial 0 is empty. */
  record Op(boolean write, boolean list, int item, List<Integer> values, int start, int end) {
    Op with(List<Integer> others) {
      return new Op(write, list, item, others, start, end);
    }
  }

  static final class Txn {
    final List<Op> ops = new ArrayList<>();
    int process;
    boolean plain;
    End status = End.LIVE;
    int begin;
    int request = NEVER;
    int end = NEVER;

    Txn with(List<Op> others) {
      Txn copy = new Txn();
      copy.ops.addAll(others);
      copy.process = process;
      copy.plain = plain;
      copy.status = status;
      copy.begin = begin;
      copy.request = request;
      copy.end = end;
      return copy;
    }

    List<Op> writes(int item) {
      return ops.stream().filter(op -> op.write() && op.item() == item).toList();
    }

    boolean precedesInTime(Txn other) {
      return end < other.begin;
    }

    boolean precedesInProcess(Txn other) {
      return process == other.process && end < other.begin;
    }
  }
}
