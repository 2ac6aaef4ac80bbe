package io.tandem.stm.testing;

import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Participant;
import io.tandem.stm.internal.entry.Stm;
import java.util.ArrayList;
import java.util.List;

/** A participant that records its calls and commits as it is told to. */
public final class FakeStore implements Participant {
  public final List<String> calls = new ArrayList<>();

  /** Runs between memory's vote and its publication. */
  public Runnable whilePrepared = () -> {};

  public Runnable onUndo = () -> {};
  public boolean losesTheAnswer;
  public Attempt attempt;

  /** Joins the thread's transaction. */
  public Attempt join() {
    attempt = Stm.current();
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
    attempt.prepare();
    whilePrepared.run();
    if (losesTheAnswer) {
      attempt.holdInDoubt();
      throw new OutcomeUnknownException("No answer", null);
    }
    calls.add("commit");
    attempt.publish();
  }

  @Override
  public void rollback() {
    calls.add("rollback");
  }
}
