package io.tandem.internal;

import io.tandem.sql.internal.transaction.Environment;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Ambient;
import io.tandem.stm.internal.bridge.AmbientSource;
import io.tandem.stm.internal.entry.Stm;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.SystemException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Makes every access join the thread's JTA transaction. It asks the manager each time, since that
 * tells nobody when it suspends or resumes one.
 */
final class JtaSource implements AmbientSource {
  private final TransactionManager manager;
  private final Environment environment;
  private final Settler settler;
  private final Map<Transaction, JoinedTransaction> joined = new ConcurrentHashMap<>();

  JtaSource(TransactionManager manager, Environment environment, Settler settler) {
    this.manager = manager;
    this.environment = environment;
    this.settler = settler;
  }

  @Override
  public @Nullable Ambient current() {
    try {
      Transaction transaction = manager.getTransaction();
      return transaction == null ? null : partIn(transaction);
    } catch (SQLException | RollbackException | SystemException | IllegalStateException e) {
      return failed("it could not be joined", e);
    }
  }

  private @Nullable Ambient partIn(Transaction transaction)
      throws SQLException, RollbackException, SystemException {
    JoinedTransaction part = joined.get(transaction);
    if (part != null && part.isEndingHere()) {
      return null;
    }
    int status = transaction.getStatus();
    if (status == Status.STATUS_COMMITTED || status == Status.STATUS_NO_TRANSACTION) {
      if (part != null) {
        // Another synchronization has been called first, and would wait for memory's holds.
        part.afterCompletion(status);
      }
      return null;
    }
    if (status == Status.STATUS_ROLLING_BACK
        || status == Status.STATUS_ROLLEDBACK
        || (part != null && part.isAborted())) {
      return failed("it has been rolled back, perhaps after a timeout", null);
    }
    if (part == null) {
      part = new JoinedTransaction(environment, settler, () -> joined.remove(transaction));
      joined.put(transaction, part);
      part.join(transaction);
    }
    return part.ambient;
  }

  private static Ambient failed(String why, @Nullable Exception cause) {
    return Stm.failedAmbient(
        new RolledBackException(
            "Nothing can be done in this thread's JTA transaction: " + why, cause));
  }
}
