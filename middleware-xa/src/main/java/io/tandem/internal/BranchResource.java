package io.tandem.internal;

import io.tandem.sql.internal.Branch;
import io.tandem.sql.internal.catalog.Dialect;
import io.tandem.sql.internal.catalog.Receipt;
import io.tandem.sql.internal.catalog.Receipt.Outcome;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a coordinator and a driver, and records what really became of the branch.
 *
 * <p>Drivers give a lost race and a lost connection the same XA code, or none, and a coordinator
 * that believes them reports a false outcome. So every error is judged by its SQLState, and the
 * coordinator is told only codes that it acts on rightly.
 */
final class BranchResource extends TransientResource {
  final Branch branch;

  /** Completes once the database is known to show the commit, or never to. */
  final CompletableFuture<Outcome> outcome = new CompletableFuture<>();

  private final XAResource driver;
  private final Settler settler;
  private @Nullable Xid xid;
  private boolean prepared;
  private boolean finished;

  volatile @Nullable Exception error;

  /** Whether the database may be left with a prepared branch that recovery must finish. */
  volatile boolean needsRecovery;

  @FunctionalInterface
  private interface Step {
    void run(Xid xid) throws XAException, SQLException;
  }

  BranchResource(Branch branch, XAResource driver, Settler settler) {
    this.branch = branch;
    this.driver = driver;
    this.settler = settler;
  }

  /** The connection serves only this branch, so suspending and resuming need no call. */
  @Override
  public void start(Xid given, int flags) throws XAException {
    if (xid == null) {
      driver.start(given, TMNOFLAGS);
      xid = given;
    }
  }

  @Override
  public int prepare(Xid ignored) throws XAException {
    if (!branch.mayHaveWritten()) {
      commitInOnePhase();
      return XA_RDONLY;
    }
    Exception failure =
        perform(
            id -> {
              driver.end(id, TMSUCCESS);
              driver.prepare(id);
            });
    if (failure != null) {
      // With no decision in the log, recovery rolls back whatever may have been prepared.
      needsRecovery = !provesRollback(failure);
      branch.lease.discard();
      throw rolledBack(failure);
    }
    prepared = true;
    return XA_OK;
  }

  @Override
  public void commit(Xid ignored, boolean onePhase) throws XAException {
    if (onePhase) {
      commitInOnePhase();
      return;
    }
    finished = true;
    Exception failure = perform(id -> driver.commit(id, false));
    if (failure == null) {
      outcome.complete(Outcome.COMMITTED);
      return;
    }
    error = failure;
    needsRecovery = true;
    branch.lease.discard();
    settler.finishCommit(branch.database, Objects.requireNonNull(xid), outcome);
    // The decision stands. Any other code could make the coordinator roll back the rest.
    throw XaErrors.of(XAException.XA_RETRY, branch.database.name + " has yet to commit", failure);
  }

  /** Returns only if the database has committed. */
  void commitInOnePhase() throws XAException {
    Optional<Receipt> receipt = receipt();
    finished = true;
    Exception failure =
        perform(
            id -> {
              driver.end(id, TMSUCCESS);
              driver.commit(id, true);
            });
    if (failure == null) {
      outcome.complete(Outcome.COMMITTED);
      return;
    }
    boolean certain = provesRollback(failure);
    if (!(certain && driver instanceof LocalResource)) {
      branch.lease.discard();
    }
    // A database that gives receipts gives none for a transaction that changed nothing.
    boolean wroteNothing =
        !branch.mayHaveWritten()
            || (receipt.isEmpty() && branch.database.dialect.receiptQuery().isPresent());
    if (certain || wroteNothing) {
      throw rolledBack(failure);
    }
    error = failure;
    receipt.ifPresentOrElse(
        known -> settler.ask(branch.database, known, outcome),
        () -> outcome.complete(Outcome.UNKNOWN));
    switch (settler.await(outcome)) {
      case COMMITTED -> error = null;
      case ROLLED_BACK -> throw rolledBack(failure);
      case UNKNOWN -> throw XaErrors.of(XAException.XAER_RMFAIL, "The outcome is unknown", failure);
    }
  }

  /** May take a round trip, which is best done before memory is held. */
  Optional<Receipt> receipt() throws XAException {
    try {
      return branch.receipt();
    } catch (SQLException e) {
      branch.lease.discard();
      throw rolledBack(e);
    }
  }

  /**
   * Never fails: a branch that is not prepared dies with its connection, and recovery gets the
   * rest.
   */
  @Override
  public void rollback(Xid ignored) {
    if (finished) {
      return;
    }
    finished = true;
    Exception failure =
        perform(
            id -> {
              if (!prepared) {
                driver.end(id, TMSUCCESS);
              }
              driver.rollback(id);
            });
    if (failure != null) {
      needsRecovery = prepared;
      branch.lease.discard();
    }
    outcome.complete(Outcome.ROLLED_BACK);
  }

  private XAException rolledBack(Exception failure) {
    finished = true;
    error = failure;
    if (failure instanceof SQLException sql) {
      branch.failed(sql);
    }
    outcome.complete(Outcome.ROLLED_BACK);
    return XaErrors.of(XAException.XA_RBROLLBACK, branch.database.name + " rolled back", failure);
  }

  private boolean provesRollback(Exception failure) {
    return failure instanceof SQLException sql && branch.database.dialect.provesRollback(sql);
  }

  /**
   * Runs a step with a bound on the wait for its reply. Returns its failure, as SQL if possible.
   */
  private @Nullable Exception perform(Step step) {
    Connection connection = branch.lease.connection;
    int usual;
    try {
      usual = connection.getNetworkTimeout();
      int bound = settler.timeoutMillis();
      connection.setNetworkTimeout(Runnable::run, usual == 0 ? bound : Math.min(usual, bound));
      step.run(Objects.requireNonNull(xid));
    } catch (XAException e) {
      return Objects.requireNonNullElse(Dialect.sqlCause(e), e);
    } catch (SQLException | RuntimeException e) {
      return e;
    }
    try {
      connection.setNetworkTimeout(Runnable::run, usual);
    } catch (SQLException e) {
      // The step has succeeded all the same, and the next one will find the connection dead.
      error = e;
    }
    return null;
  }
}
