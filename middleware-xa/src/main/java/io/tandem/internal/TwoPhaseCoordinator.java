package io.tandem.internal;

import io.tandem.sql.internal.transaction.Coordinator;
import io.tandem.sql.internal.transaction.Enlistment;

/** Commits any number of databases and other XA resources, with Tandem's own log. */
record TwoPhaseCoordinator(Recovery recovery, Settler settler) implements Coordinator {
  @Override
  public boolean isTwoPhase() {
    return true;
  }

  @Override
  public Coordination begin(Enlistment enlistment) {
    return new TwoPhaseCommit(enlistment, recovery, settler);
  }
}
