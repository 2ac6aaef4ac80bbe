package io.tandem.sql.internal.protocol;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import java.sql.SQLException;

/** What a {@link Guard} does with the statements of one database. Thread-safe. */
public interface StatementGuard {
  static StatementGuard of(Guard guard, Database database) throws SQLException {
    return switch (guard) {
      case VALIDATE -> new ValidatingGuard();
      case FOR_SHARE -> new ShareLockingGuard(database);
      case NONE -> new NoGuard();
    };
  }

  /**
   * Runs a statement in a branch.
   *
   * @param alone whether it is a transaction of its own, which commits before its rows are read
   */
  void execute(Branch branch, Invocation invocation, boolean alone) throws SQLException;

  /** Runs a statement that no database transaction can contain, as an attempt's only work. */
  void executeStandalone(Branch branch, Standalone statement) throws SQLException;
}
