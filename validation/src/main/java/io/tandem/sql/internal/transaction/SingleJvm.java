package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.footprint.Access;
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
  public void beforeStatement(Branch branch, Access access, boolean alone) {}

  @Override
  public boolean wantPosition(Access access) {
    return false;
  }

  @Override
  public boolean afterStatement(
      Branch branch, Access access, boolean alone, OptionalLong position) {
    return true;
  }

  @Override
  public boolean acceptOutdated(Attempt attempt, Access access, boolean alone, boolean mayRepeat) {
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
