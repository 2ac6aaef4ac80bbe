package io.tandem.sql.internal.jdbc;

import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxException;
import io.tandem.stm.internal.bridge.RerunSignal;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransactionRollbackException;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** The engine's exceptions, in JDBC's terms. */
final class JdbcErrors {
  /** Something that may throw the engine's exceptions. */
  @FunctionalInterface
  interface Work<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  private JdbcErrors() {}

  /** The attempt is doomed, whoever catches what this throws. */
  static <T extends @Nullable Object> T translated(Work<T> work) throws SQLException {
    try {
      return work.run();
    } catch (ConflictException e) {
      throw new SQLTransactionRollbackException(e.getMessage(), "40001", e);
    } catch (OutcomeUnknownException e) {
      throw new SQLNonTransientConnectionException(e.getMessage(), "08007", e);
    } catch (TxException e) {
      if (e.getCause() instanceof TimeoutException) {
        throw new SQLTimeoutException(e.getMessage(), "57014", e);
      }
      // Frameworks tell a broken constraint from a lost connection by the state.
      throw e.getCause() instanceof SQLException cause && cause.getSQLState() != null
          ? new SQLException(e.getMessage(), cause.getSQLState(), cause.getErrorCode(), e)
          : new SQLTransactionRollbackException(e.getMessage(), "40000", e);
    } catch (RuntimeException e) {
      if (e.getCause() instanceof ConflictException conflict) {
        throw new SQLTransactionRollbackException(conflict.getMessage(), "40001", conflict);
      }
      throw e;
    } catch (Error e) {
      if (e instanceof RerunSignal) {
        throw new SQLTransactionRollbackException(e.getMessage(), "40001", e);
      }
      throw e;
    }
  }
}
