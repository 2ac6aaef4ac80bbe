package io.tandem.sql.internal.transaction;

import java.sql.SQLException;

/** Decides the outcome of transactions that have begun a database transaction. */
public interface Coordinator {
  /** Whether one transaction may use several databases. */
  boolean isTwoPhase();

  /** Called when an attempt first needs a database transaction. */
  Coordination begin(Enlistment enlistment) throws SQLException;

  /** The coordinator's side of one attempt. */
  interface Coordination {
    /** Called once the branch's auto-commit is off, before its first statement. */
    void enlist(Branch branch) throws SQLException;

    /** A closed block has ended. Throws if it failed and something cannot undo its part. */
    default void leaveBlock(int depth, boolean kept) {}

    /** As {@link io.tandem.stm.internal.bridge.Participant#commit}. */
    void commit();

    /** Never throws. May follow a failed {@link #commit}. */
    void rollback();
  }
}
