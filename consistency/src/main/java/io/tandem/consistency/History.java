package io.tandem.consistency;

import io.tandem.consistency.internal.check.Checker;
import io.tandem.consistency.internal.history.Execution;
import io.tandem.consistency.internal.input.HistoryReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/**
 * A recorded run of transactions. Immutable, and safe to check from several threads.
 *
 * <pre>{@code
 * History history = History.parse("r1(x,0) r2(y,0) w1(y,1) w2(x,1) c1 c2");
 * if (history.check(Model.SERIALIZABLE) instanceof Verdict.Violated violated) {
 *   System.out.println(violated.witness());
 * }
 * }</pre>
 *
 * <p>The text may be a Jepsen history in EDN or JSON, or textbook notation. Its first characters
 * tell which.
 */
public final class History {
  private final Execution execution;

  private History(Execution execution) {
    this.execution = execution;
  }

  /**
   * Reads a file in UTF-8, or in UTF-16 with a byte-order mark.
   *
   * @throws InvalidHistoryException if it is malformed, empty, or past a limit of size or depth
   */
  public static History read(Path file) throws IOException {
    return new History(HistoryReader.read(file));
  }

  /**
   * Parses the text of a history.
   *
   * @throws InvalidHistoryException if it is malformed, empty, or past a limit of size or depth
   */
  public static History parse(String text) {
    return new History(HistoryReader.parse(text));
  }

  /** Returns the models that this history records enough to be checked against, in their order. */
  public List<Model> models() {
    return Checker.models(execution);
  }

  /** {@link #check(Model, Duration)} with a limit of 30 seconds. */
  public Verdict check(Model model) {
    return check(model, Duration.ofSeconds(Checker.DEFAULT_SECONDS));
  }

  /**
   * Decides whether a model holds. The answer is exact or it is {@link Verdict.Undecided}, which is
   * also what an interrupt gives; the thread stays interrupted.
   *
   * @throws InvalidHistoryException if the model is not one of {@link #models}
   * @throws IllegalArgumentException if the limit is not positive
   */
  public Verdict check(Model model, Duration timeLimit) {
    return Checker.check(execution, model, timeLimit);
  }

  /** Says how many transactions there are and how they ended. */
  @Override
  public String toString() {
    return execution.toString();
  }
}
