package io.tandem.consistency;

import io.tandem.consistency.internal.report.DotReport;
import io.tandem.consistency.internal.report.JsonReport;
import io.tandem.consistency.internal.report.TextReport;
import java.util.List;

/**
 * The small part of a history that shows a violation. Its text is for people, and may change.
 *
 * @param anomaly the usual name, such as {@code write skew (G2-item)}
 * @param explanation what went wrong, in plain words
 * @param transactions those that take part
 * @param cycle steps that each end where the next starts, and the last where the first starts;
 *     empty if the anomaly is not a cycle
 */
public record Witness(
    String anomaly, String explanation, List<Participant> transactions, List<Dependency> cycle) {

  /** Copies the lists. */
  public Witness {
    transactions = List.copyOf(transactions);
    cycle = List.copyOf(cycle);
  }

  /** Returns a JSON object with a field for each component. */
  public String toJson() {
    return JsonReport.of(this);
  }

  /** Returns a picture in Graphviz's DOT language. */
  public String toDot() {
    return DotReport.of(this);
  }

  /** Returns the whole witness in plain words, on several lines. */
  @Override
  public String toString() {
    return TextReport.of(this);
  }

  /**
   * A transaction, or an access outside any.
   *
   * @param name such as {@code T7}
   * @param line where the history has it, counted from 1
   * @param summary how it ended, and what it did
   */
  public record Participant(String name, int line, String summary) {}

  /**
   * A reason why one participant comes before another.
   *
   * @param kind {@code ww}, {@code wr}, {@code rw}, {@code process}, {@code realtime}, {@code
   *     conflict} or {@code happens-before}
   * @param reason the same in plain words
   */
  public record Dependency(String from, String to, String kind, String reason) {}
}
