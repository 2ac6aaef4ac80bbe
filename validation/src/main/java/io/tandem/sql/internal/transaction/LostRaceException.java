package io.tandem.sql.internal.transaction;

import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;

/** A conflict that first showed as another error, which is its cause. */
public final class LostRaceException extends SQLTransactionRollbackException {
  private static final long serialVersionUID = 1L;

  public LostRaceException(SQLException error) {
    super(
        "The transaction conflicted and may be run again: a statement failed on rows that another"
            + " transaction had just changed",
        "40001",
        error);
  }
}
