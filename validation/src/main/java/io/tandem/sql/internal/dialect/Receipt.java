package io.tandem.sql.internal.dialect;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;

/** Names a database transaction, so that its fate can be asked after its connection has died. */
@FunctionalInterface
public interface Receipt {
  /**
   * Asks on another connection, in auto-commit, and hurries the transaction to its end if it is
   * still open.
   *
   * @return empty until it has ended, and from a standby; {@link Outcome#UNKNOWN} if this server
   *     will never tell
   */
  Optional<Outcome> ask(Connection connection) throws SQLException;

  /**
   * The same, able to recognise its server after a restart. Call it in the transaction itself. It
   * runs a query only for the first transaction after a server has started.
   */
  default Receipt identify(Connection own) throws SQLException {
    return this;
  }

  /** The same, once the database has confirmed that the transaction is prepared. */
  default Receipt prepared() {
    return this;
  }

  /** For the transaction log. */
  default String text() {
    return "";
  }

  /** What became of a commit. */
  enum Outcome {
    COMMITTED,
    ROLLED_BACK,
    UNKNOWN
  }
}
