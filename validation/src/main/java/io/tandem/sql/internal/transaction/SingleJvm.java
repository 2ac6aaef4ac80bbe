package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.text.Kind;
import io.tandem.stm.internal.bridge.Attempt;
import java.util.OptionalLong;

/** Every writer is in this JVM, and has counted into its shadows before its commit can show. */
final class SingleJvm implements Peers {
  @Override
  public void admit(Attempt attempt, Kind kind) {}

  @Override
  public void beforeBorrowing(Attempt attempt) {}

  @Override
  public void beforeStatement(Branch branch, BoundFootprint footprint, boolean alone) {}

  @Override
  public boolean wantPosition(BoundFootprint footprint) {
    return false;
  }

  @Override
  public boolean afterStatement(
      Branch branch, BoundFootprint footprint, boolean alone, OptionalLong position) {
    return true;
  }

  @Override
  public boolean acceptOutdated(
      Attempt attempt, BoundFootprint footprint, boolean alone, boolean mayRepeat) {
    return false;
  }

  @Override
  public void checkSelfCommitting() {}

  @Override
  public void catchUp(Attempt attempt) {
    attempt.catchUp();
  }

  @Override
  public void beforeCommit(Branch branch) {}
}
