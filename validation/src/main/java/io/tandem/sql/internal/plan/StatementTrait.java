package io.tandem.sql.internal.plan;

/** What is true of a statement, besides the rows that it reads and writes. */
public enum StatementTrait {
  /** The result depends on more than committed rows, and running it twice may not be harmless. */
  VARIES,
  /** Another session, with other settings, might get another result. */
  DEPENDS_ON_SETTINGS,
  /** It may do something that belongs to the commit and is no row, such as notify. */
  HAS_EFFECTS,
  /** A routine reads tables for it, and so may use a later snapshot than its own. */
  READS_IN_ROUTINES,
  /** A routine may change a setting of its session. */
  SETS_IN_ROUTINES,
  LOCKS_ROWS,
  ACCEPTS_LOCK_CLAUSE,
  /** It has a RETURNING clause of its own. */
  HAS_RETURNING,
  INSERTS_ONE_ROW,
  /** A constraint or trigger may wait for the commit. */
  DEFERS,
  /** It may write something even if its update count is zero. */
  WRITES_REGARDLESS,
  /** It may be asked to return the rows that it changes: it names few, and asks for none. */
  MAY_RETURN_ROWS,
  FIRES_TRIGGER,
  /** A query of Tandem's own has found some of its values. */
  PROBED
}
