package io.tandem.stm.internal.bridge;

/**
 * What a framework's transaction adds to the JDBC bound that it has just opened: settings and
 * savepoints that apply to memory too. The connection still commits and rolls back.
 */
public interface Demarcation {
  /** Marks the present state of memory. */
  Savepoint setSavepoint();

  /**
   * Call before the connection commits. With another bound open, that would return as if it had
   * committed, and leave the transaction on the thread.
   */
  void beforeCommit();

  /** Call once the connection has committed or rolled back. */
  void end();

  /** Memory's half of a savepoint. The framework sets the database's half itself. */
  interface Savepoint {
    /** Undoes later writes and handlers. Reads still count, and the savepoint stays set. */
    void rollBack();

    /** Forgets this savepoint and the later ones. */
    void release();
  }
}
