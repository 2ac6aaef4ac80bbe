package io.tandem.spring.internal.transaction;

import io.tandem.spring.internal.GuardedPool;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.PropertyAccessorFactory;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;

/** Passes on what one transaction manager does to the thread's {@link SpringTransaction}. */
final class ManagerListener implements TransactionExecutionListener {
  /** Null for a manager of something that Tandem does not guard. */
  private final @Nullable DataSource guarded;

  private ManagerListener(@Nullable DataSource guarded) {
    this.guarded = guarded;
  }

  static void addTo(AbstractPlatformTransactionManager manager, String name) {
    DataSource guarded = guardedDataSourceOf(manager);
    if (guarded != null
        && manager.getTransactionSynchronization()
            == AbstractPlatformTransactionManager.SYNCHRONIZATION_NEVER) {
      throw new IllegalStateException(
          "Transaction manager '%s' has synchronization off, and memory cannot follow it without"
              .formatted(name));
    }
    // First, so that other listeners find the transaction set up. Boot's own list is immutable.
    List<TransactionExecutionListener> listeners = new ArrayList<>();
    listeners.add(new ManagerListener(guarded));
    listeners.addAll(manager.getTransactionExecutionListeners());
    manager.setTransactionExecutionListeners(listeners);
  }

  /** The JDBC, JPA and Hibernate managers all have this property, but no type in common for it. */
  private static @Nullable DataSource guardedDataSourceOf(Object manager) {
    BeanWrapper properties = PropertyAccessorFactory.forBeanPropertyAccess(manager);
    return properties.isReadableProperty("dataSource")
            && properties.getPropertyValue("dataSource") instanceof DataSource source
            && GuardedPool.isGuarded(source)
        ? source
        : null;
  }

  @Override
  public void beforeBegin(TransactionExecution execution) {
    around(execution).ifPresent(SpringTransaction::beforeNested);
    if (guarded != null && !execution.isNested()) {
      SpringTransaction.innermost().ifPresent(outer -> outer.checkNotTakenOver(guarded));
    }
  }

  @Override
  public void afterBegin(TransactionExecution execution, @Nullable Throwable failure) {
    around(execution).ifPresent(outer -> outer.beginNested(execution, failure == null));
    if (failure != null || execution.isNested()) {
      return;
    }
    if (guarded != null) {
      SpringTransaction.follow(guarded, execution.isReadOnly());
    } else {
      SpringTransaction.innermost().ifPresent(SpringTransaction::carryOnIfConnectionDoes);
    }
  }

  @Override
  public void beforeCommit(TransactionExecution execution) {
    if (guarded != null && !execution.isNested()) {
      SpringTransaction.innermost().ifPresent(SpringTransaction::checkBeforeCommit);
    }
  }

  @Override
  public void afterCommit(TransactionExecution execution, @Nullable Throwable failure) {
    around(execution).ifPresent(outer -> outer.endNested(execution, true));
  }

  @Override
  public void afterRollback(TransactionExecution execution, @Nullable Throwable failure) {
    around(execution).ifPresent(outer -> outer.endNested(execution, false));
  }

  /** The transaction that a nested one is a savepoint in. Empty for any other kind. */
  private Optional<SpringTransaction> around(TransactionExecution execution) {
    return guarded != null && execution.isNested()
        ? SpringTransaction.innermost()
        : Optional.empty();
  }
}
