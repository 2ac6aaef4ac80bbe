package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.text.Kind;
import io.tandem.stm.internal.bridge.Attempt;
import java.sql.SQLException;
import java.util.OptionalLong;

/**
 * Whoever else may write a database, and what the protocol does about them. The methods are in the
 * order in which they are called.
 */
public interface Peers {
  /** Comes before each statement that is not alone, where the attempt holds least. */
  void admit(Attempt attempt, Kind kind);

  void beforeBorrowing(Attempt attempt);

  /** Comes before the statement's snapshot. */
  void beforeStatement(Branch branch, BoundFootprint footprint, boolean alone) throws SQLException;

  /** Whether the statement should bring back the position of the database's log. */
  boolean wantPosition(BoundFootprint footprint);

  /**
   * Comes before the statement's answer is accepted, which may show commits that have no stamp yet.
   *
   * @param position what the statement brought back, if anything
   * @return false if the answer is good only until the attempt reads more
   */
  boolean afterStatement(
      Branch branch, BoundFootprint footprint, boolean alone, OptionalLong position);

  /** Whether to accept an answer that the stamps have overtaken. */
  boolean acceptOutdated(
      Attempt attempt, BoundFootprint footprint, boolean alone, boolean mayRepeat);

  /** Throws unless a statement that commits by itself can run with all of memory held. */
  void checkSelfCommitting() throws SQLException;

  /** Conflicts unless the attempt's reads hold after every commit so far. */
  void catchUp(Attempt attempt);

  /** Comes after all other work of an attempt, and before memory's vote. */
  void beforeCommit(Branch branch);
}
