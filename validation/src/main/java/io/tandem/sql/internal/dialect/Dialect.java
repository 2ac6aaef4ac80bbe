package io.tandem.sql.internal.dialect;

import io.tandem.sql.internal.catalog.Definition;
import io.tandem.sql.internal.catalog.Routine;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.text.Syntax;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;

/** All that differs between the databases that Tandem supports. */
public interface Dialect extends Syntax {
  // The catalog

  /** The tables and views of this name, in every schema. */
  List<TableName> find(Connection connection, String name) throws SQLException;

  /** Returns null if there is no such table. */
  @Nullable Definition define(Connection connection, TableName name) throws SQLException;

  /** The schemas in which this session looks for an unqualified table, in order. */
  List<String> searchPath(Connection connection) throws SQLException;

  Routine routine(Connection connection, String name) throws SQLException;

  /**
   * The code of each routine of this name. None unless all of it is SQL that the lexer can read.
   */
  List<String> bodies(Connection connection, String name) throws SQLException;

  Hazards hazards(Connection connection) throws SQLException;

  /**
   * User code that no statement names.
   *
   * @param routinesMayDefine whether some routine might run DDL
   * @param notifiers routines, in lower case, that may do something at the commit besides writing
   *     rows
   * @param setters those that may change a setting of their session
   */
  record Hazards(
      List<HiddenCall> calls,
      boolean routinesMayDefine,
      Set<String> notifiers,
      Set<String> setters) {}

  /**
   * A routine behind an operator, cast or domain.
   *
   * @param spelling the symbol or name that may run it, in lower case; empty if anything may
   */
  record HiddenCall(String spelling, String routine, Routine.Purity purity) {}

  // Statements

  /** What to add to a query to lock its rows against writers, or against other lockers too. */
  String lockClause(boolean exclusive);

  /** The role whose rights decide what a session may lock, or none if it is read-only. */
  Optional<String> locker(Connection connection) throws SQLException;

  /** Whether any write takes a RETURNING clause, whose rows can come as generated keys. */
  boolean hasReturningClause();

  /** Tries out what the driver can be asked, on a connection in auto-commit. */
  DriverTraits driverTraits(Connection connection);

  /** Has a session find a query's rows when it runs, since that is when they are validated. */
  default void runQueriesAtOnce(Connection connection) throws SQLException {}

  /** Throws unless the database can have a change feed. */
  SharedLog sharedLog();

  /**
   * How to go back to the start of the rows that a write returned, once past the last of them,
   * although the driver says that they are forward-only.
   */
  Optional<Undo> rewinding(ResultSet returned, boolean areGeneratedKeys) throws SQLException;

  /** Whether a foreign key check that passed stays true until the transaction ends. */
  boolean locksForeignKeys();

  /** Whether this error means that the transaction lost a race, and may be run again. */
  boolean isConflict(SQLException error);

  /** Whether this error means that a statement was cancelled or gave up waiting for a lock. */
  boolean isTimeout(SQLException error);

  /** Bounds this session's waits for locks, if a cancel does not end them, until that is undone. */
  Undo limitLockWaits(Connection connection, long millis) throws SQLException;

  /** Puts something back as it was. */
  @FunctionalInterface
  interface Undo {
    Undo NOTHING = () -> {};

    void run() throws SQLException;
  }

  /** The statement that runs deferred constraints and triggers now, if there can be any. */
  Optional<String> runDeferred();

  // Commits

  /** Whether a commit that failed with this error surely rolled back. */
  boolean provesRollback(SQLException error);

  /**
   * A select list for {@link #receipt} to read, if this database can tell a commit's fate later.
   */
  Optional<String> receiptColumns();

  /** Returns null if the transaction has written nothing. */
  @Nullable Receipt receipt(ResultSet row) throws SQLException;

  /** Throws if this database cannot take part in two-phase commit, and says how to fix that. */
  void checkTwoPhase(Connection connection) throws SQLException;

  /** Whether a prepared branch outlives the closing of its connection. */
  boolean keepsPreparedBranches();

  /** The SQL error inside an XA error, whose own code the drivers often get wrong. */
  static @Nullable SQLException sqlCause(XAException error) {
    for (Throwable cause = error.getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql) {
        return sql;
      }
    }
    return null;
  }
}
