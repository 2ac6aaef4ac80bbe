package io.tandem.stm.internal.engine;

import io.tandem.stm.Tx;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A registered handler, and the head of the list of those before it. A closed block drops its own
 * by restoring the head that it began with.
 */
final class HandlerNode {
  enum Stage {
    BEFORE_COMMIT("before-commit"),
    PREPARE("prepare"),
    COMMIT("commit"),
    AFTER_COMMIT("after-commit"),
    BEFORE_ABORT("before-abort"),
    AFTER_ABORT("after-abort"),
    /** A compensation in the independent block that registered it. */
    COMPENSATION("compensation"),
    /** The same in its parent, once the block has committed. */
    UNDO_CHILD("compensation");

    private final String label;

    Stage(String label) {
      this.label = label;
    }
  }

  private static final Comparator<HandlerNode> HIGHEST_FIRST =
      (a, b) -> Integer.compare(b.priority, a.priority);

  private final Stage stage;
  private final int priority;
  private final @Nullable HandlerNode previous;

  /** A bit for each stage in this list, so that an empty stage costs one test. */
  private final int stages;

  final Tx.Handler handler;

  HandlerNode(Stage stage, int priority, Tx.Handler handler, @Nullable HandlerNode previous) {
    this.stage = stage;
    this.priority = priority;
    this.handler = handler;
    this.previous = previous;
    stages = bit(stage) | (previous == null ? 0 : previous.stages);
  }

  @SuppressWarnings("EnumOrdinal")
  private static int bit(Stage stage) {
    return 1 << stage.ordinal();
  }

  private static boolean has(@Nullable HandlerNode head, Stage stage) {
    return head != null && (head.stages & bit(stage)) != 0;
  }

  /**
   * The handlers of a stage that were registered after {@code mark}, in the order in which they
   * run.
   */
  static List<HandlerNode> select(
      @Nullable HandlerNode head, Stage stage, @Nullable HandlerNode mark) {
    List<HandlerNode> selected = new ArrayList<>();
    for (HandlerNode node = head;
        node != null && node != mark && has(node, stage);
        node = node.previous) {
      if (node.stage == stage) {
        selected.add(node);
      }
    }
    if (stage != Stage.UNDO_CHILD) {
      Collections.reverse(selected);
      selected.sort(HIGHEST_FIRST);
    }
    return selected;
  }

  /** Runs rounds until the handlers have registered no more of their kind. */
  static void runBeforeCommit(MemoryAttempt attempt, @Nullable HandlerNode mark) {
    attempt.finishing = true;
    for (HandlerNode done = mark;
        attempt.handlers != done && has(attempt.handlers, Stage.BEFORE_COMMIT); ) {
      List<HandlerNode> round = select(attempt.handlers, Stage.BEFORE_COMMIT, done);
      done = attempt.handlers;
      round.forEach(node -> node.runOrFail(attempt));
    }
  }

  static void runVotes(MemoryAttempt attempt) {
    if (has(attempt.handlers, Stage.PREPARE)) {
      select(attempt.handlers, Stage.PREPARE, null).forEach(node -> node.runOrFail(attempt));
    }
  }

  private void runOrFail(MemoryAttempt attempt) {
    try {
      handler.run();
    } catch (Veto veto) {
      throw attempt.fail(MemoryAttempt.rolledBack("a prepare handler vetoed the commit", null));
    } catch (Throwable thrown) {
      restoreInterrupt(thrown);
      throw attempt.fail(MemoryAttempt.rolledBack("a " + stage.label + " handler threw", thrown));
    }
    attempt.checkAlive();
  }

  /** Runs a stage whose handlers cannot change the outcome. */
  static void run(@Nullable HandlerNode head, Stage stage, @Nullable HandlerNode mark) {
    if (head == null || head == mark || !has(head, stage)) {
      return;
    }
    if (head.stage == stage && !has(head.previous, stage)) {
      head.runAndLog();
    } else {
      select(head, stage, mark).forEach(HandlerNode::runAndLog);
    }
  }

  /** Like {@link #run}, with the thread's transactions set aside. */
  static void runOutside(MemoryAttempt attempt, Stage stage, @Nullable HandlerNode mark) {
    HandlerNode head = attempt.handlers;
    if (!has(head, stage)) {
      return;
    }
    ThreadState thread = ThreadState.get();
    if (thread.attempt == null) {
      run(head, stage, mark);
    } else {
      thread.outside(thread.attempt, () -> run(head, stage, mark));
    }
  }

  private void runAndLog() {
    try {
      handler.run();
    } catch (Throwable thrown) {
      restoreInterrupt(thrown);
      System.getLogger("io.tandem")
          .log(
              System.Logger.Level.WARNING,
              "A transaction's " + stage.label + " handler threw. The outcome stands.",
              thrown);
    }
  }

  private static void restoreInterrupt(Throwable thrown) {
    if (thrown instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
  }

  /** A vote as a handler. */
  static Tx.Handler asHandler(Tx.Vote vote) {
    return () -> {
      if (!vote.mayCommit()) {
        throw new Veto();
      }
    };
  }

  private static final class Veto extends Exception {
    private static final long serialVersionUID = 1L;

    Veto() {
      super(null, null, false, false);
    }
  }
}
