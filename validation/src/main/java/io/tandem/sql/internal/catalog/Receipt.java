package io.tandem.sql.internal.catalog;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;

/** Names a database transaction, so that its fate can be asked after its connection has died. */
@FunctionalInterface
public interface Receipt {
  /**
   * Asks on another connection, and hurries the transaction to its end if it is still open.
   *
   * @return empty until it has ended; {@link Outcome#UNKNOWN} if the database will never tell
   */
  Optional<Outcome> ask(Connection connection) throws SQLException;

  /** What became of a commit. */
  enum Outcome {
    COMMITTED,
    ROLLED_BACK,
    UNKNOWN
  }
}
