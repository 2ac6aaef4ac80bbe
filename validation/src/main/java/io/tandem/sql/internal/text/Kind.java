package io.tandem.sql.internal.text;

/** What a statement is for. A string of several has the latest kind, in this order, among them. */
public enum Kind {
  /** Touches no table's rows: SET, SHOW, LOCK, NOTIFY, SAVEPOINT and the like. */
  INERT,
  QUERY,
  /** INSERT, UPDATE, DELETE or MERGE. */
  WRITE,
  CALL,
  /** DDL, and whatever is not recognized. */
  OTHER,
  /** Cannot run in a transaction, and changes no rows. */
  MAINTENANCE,
  /** Commits whatever transaction it runs in. */
  SELF_COMMITTING,
  /** Would begin or end a transaction behind Tandem's back. */
  TRANSACTION_CONTROL
}
