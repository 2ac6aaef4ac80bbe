package io.tandem.consistency.internal.history;

import java.util.List;

/**
 * One attempt, or one access outside any transaction.
 *
 * @param index its place in {@link Execution#transactions}
 * @param process equal for transactions of one process, and below the number of processes
 */
public record Transaction(
    int index, Label label, int process, Status status, Span span, List<Operation> operations) {

  /** The time of what has not happened. */
  public static final int NEVER = Integer.MAX_VALUE;

  /** How a transaction stands when the history ends. */
  public enum Status {
    COMMITTED,
    ABORTED,
    /** It asked to commit and got no answer, so it may have. */
    UNKNOWN,
    /** It has not asked to commit, so it has not. */
    LIVE;

    public boolean hasEnded() {
      return this == COMMITTED || this == ABORTED;
    }

    public boolean mayHaveCommitted() {
      return this == COMMITTED || this == UNKNOWN;
    }

    @Override
    public String toString() {
      return switch (this) {
        case COMMITTED -> "committed";
        case ABORTED -> "aborted";
        case UNKNOWN -> "of unknown outcome";
        case LIVE -> "unfinished";
      };
    }
  }

  /** How the input names it, and where. */
  public record Label(long number, boolean transactional, int line) {}

  /** When it began, asked to commit, and ended. The last two may be {@link #NEVER}. */
  public record Span(int begin, int commitRequest, int end) {}

  public boolean isTransactional() {
    return label.transactional();
  }

  /** The same, taken to have committed. */
  public Transaction committed() {
    return new Transaction(index, label, process, Status.COMMITTED, span, operations);
  }

  /** The same at another index. */
  public Transaction at(int place) {
    return new Transaction(place, label, process, status, span, operations);
  }

  @Override
  public String toString() {
    return (label.transactional() ? "T" : "N") + label.number();
  }
}
