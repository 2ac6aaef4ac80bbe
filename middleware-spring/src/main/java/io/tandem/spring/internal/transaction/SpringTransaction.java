package io.tandem.spring.internal.transaction;

import io.tandem.spring.internal.GuardedPool;
import io.tandem.stm.internal.bridge.Demarcation;
import io.tandem.stm.internal.bridge.Suspension;
import io.tandem.stm.internal.entry.Stm;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Date;
import java.util.IdentityHashMap;
import java.util.Objects;
import java.util.Optional;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * One of Spring's transactions on a guarded database. Its connection already begins, commits and
 * rolls back memory, as any of Tandem's does. This adds what a connection never hears of:
 * suspension, and what read-only, timeouts and savepoints mean for memory.
 */
final class SpringTransaction implements TransactionSynchronization {
  private static final ThreadLocal<@Nullable SpringTransaction> INNERMOST = new ThreadLocal<>();

  private final @Nullable SpringTransaction outer = INNERMOST.get();
  private final DataSource source;
  private final ConnectionHolder holder;
  private final Connection connection;
  private final Demarcation demarcation;

  /** By nested transaction, or by the database's savepoint if the application set that itself. */
  private final IdentityHashMap<Object, Demarcation.Savepoint> savepoints =
      new IdentityHashMap<>(2);

  private boolean nesting;
  private @Nullable Suspension suspension;
  private boolean ended;

  private SpringTransaction(DataSource source, ConnectionHolder holder, boolean readOnly)
      throws SQLException {
    this.source = source;
    this.holder = holder;
    connection = DataSourceUtils.getTargetConnection(holder.getConnection());
    // Hibernate leaves this out if it is told that the pool has done it.
    connection.setAutoCommit(false);
    demarcation =
        Objects.requireNonNull(Stm.current())
            .demarcate(readOnly, timeLeft(holder), Failures::conflict);
  }

  /** Called when a manager has begun a transaction and bound its connection to the thread. */
  static void follow(DataSource source, boolean readOnly) {
    // With a JPA dialect that keeps its connection to itself, that alone commits memory.
    if (!(TransactionSynchronizationManager.getResource(source) instanceof ConnectionHolder holder)
        || GuardedPool.isLeftToMigrations(source)) {
      return;
    }
    try {
      SpringTransaction transaction = new SpringTransaction(source, holder, readOnly);
      TransactionSynchronizationManager.registerSynchronization(transaction);
      INNERMOST.set(transaction);
    } catch (SQLException e) {
      throw new CannotCreateTransactionException("Memory could not join the transaction", e);
    }
  }

  @SuppressWarnings("JavaUtilDate") // The other getters throw once the time is up.
  private static @Nullable Duration timeLeft(ConnectionHolder holder) {
    Date deadline = holder.getDeadline();
    return deadline == null
        ? null
        : Duration.ofMillis(deadline.getTime() - System.currentTimeMillis());
  }

  static Optional<SpringTransaction> innermost() {
    return Optional.ofNullable(INNERMOST.get());
  }

  /** Before the application's callbacks, which must find the transaction over. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  // Suspension

  @Override
  public void suspend() {
    if (!ended && suspension == null) {
      suspension = Stm.suspend();
    }
  }

  @Override
  public void resume() {
    if (suspension != null) {
      suspension.end();
      suspension = null;
    }
  }

  /**
   * Another resource's manager has begun a transaction. That suspends every synchronization, but
   * leaves this transaction's connection in use, and memory goes with the connection.
   */
  void carryOnIfConnectionDoes() {
    if (suspension == null || TransactionSynchronizationManager.getResource(source) != holder) {
      return;
    }
    resume();
    if (TransactionSynchronizationManager.isSynchronizationActive()) {
      TransactionSynchronizationManager.registerSynchronization(new Relay());
    }
  }

  /** A JDBC manager takes a JPA transaction's connection for an idle one, and would commit it. */
  void checkNotTakenOver(DataSource wanted) {
    if (TransactionSynchronizationManager.getResource(wanted) == holder) {
      throw new IllegalTransactionStateException(
          "Another manager has a transaction on this DataSource's connection, which this one would"
              + " commit halfway. Use one transaction manager for both.");
    }
  }

  // Savepoints. A synchronization never hears of one's end, so nested transactions go by listener.

  void beforeNested() {
    nesting = true;
  }

  void beginNested(TransactionExecution nested, boolean began) {
    nesting = false;
    if (began) {
      savepoint(nested);
    }
  }

  void endNested(TransactionExecution nested, boolean kept) {
    Demarcation.Savepoint memory = savepoints.remove(nested);
    if (memory != null) {
      if (!kept) {
        memory.rollBack();
      }
      memory.release();
    }
  }

  @Override
  public void savepoint(Object savepoint) {
    if (!ended && !nesting) {
      savepoints.put(savepoint, demarcation.setSavepoint());
    }
  }

  @Override
  public void savepointRollback(Object savepoint) {
    Demarcation.Savepoint memory = savepoints.get(savepoint);
    if (memory != null) {
      memory.rollBack();
    }
  }

  // The end

  void checkBeforeCommit() {
    demarcation.beforeCommit();
  }

  @Override
  public void afterCommit() {
    end();
  }

  @Override
  public void afterCompletion(int status) {
    end();
  }

  private void end() {
    if (ended) {
      return;
    }
    ended = true;
    INNERMOST.set(outer);
    demarcation.end();
    try {
      // The connection stays bound for the callbacks. A statement of theirs must not open another
      // transaction, which memory would join and whose failure to commit nobody would hear of.
      if (!connection.isClosed()) {
        connection.setAutoCommit(true);
      }
    } catch (SQLException e) {
      throw new TransactionSystemException("Could not return to auto-commit", e);
    }
  }

  /** Stands in for this synchronization in another manager's transaction. */
  private final class Relay implements TransactionSynchronization {
    @Override
    public void suspend() {
      SpringTransaction.this.suspend();
    }

    @Override
    public void resume() {
      SpringTransaction.this.resume();
    }
  }
}
