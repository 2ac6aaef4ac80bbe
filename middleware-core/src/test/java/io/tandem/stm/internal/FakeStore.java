package io.tandem.stm.internal;

import io.tandem.stm.OutcomeUnknownException;
import java.util.ArrayList;
import java.util.List;

/** A participant that records its calls and commits as it is told to. */
final class FakeStore implements Participant {
  final List<String> calls = new ArrayList<>();

  /** Runs between memory's vote and its publication. */
  Runnable whilePrepared = () -> {};

  Runnable onUndo = () -> {};
  boolean losesTheAnswer;
  Attempt attempt;

  /** Joins the thread's transaction. */
  Attempt join() {
    attempt = Attempt.current();
    attempt.join(() -> this);
    return attempt;
  }

  @Override
  public void keepBlock(int depth) {
    calls.add("keep " + depth);
  }

  @Override
  public void undoBlock(int depth) {
    calls.add("undo " + depth);
    onUndo.run();
  }

  @Override
  public void commit() {
    Commit.prepare(attempt);
    whilePrepared.run();
    if (losesTheAnswer) {
      Commit.holdInDoubt(attempt);
      throw new OutcomeUnknownException("No answer", null);
    }
    calls.add("commit");
    Commit.publish(attempt);
  }

  @Override
  public void rollback() {
    calls.add("rollback");
  }
}
