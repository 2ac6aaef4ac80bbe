package io.tandem.internal;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.dialect.Dialect;
import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import io.tandem.sql.internal.transaction.Branch;
import java.lang.System.Logger.Level;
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
  private @Nullable Receipt receipt;
  private boolean prepared;
  private boolean follows;

  /** Set while the branch is prepared, if closing its connection would roll it back. */
  private XaConnections.@Nullable Physical kept;

  private boolean finished;

  volatile @Nullable Throwable error;

  /** Whether the database may be left with a prepared branch that recovery must finish. */
  volatile boolean needsRecovery;

  /** Whether it was to commit in one phase, and its receipt is to tell when that is over. */
  volatile boolean isAskedAbout;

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
    if (!branch.writes().mayHaveWritten()) {
      leave();
      return XA_RDONLY;
    }
    receipt();
    Throwable failure =
        perform(
            id -> {
              driver.end(id, TMSUCCESS);
              XaConnections.Physical physical = XaConnections.physicalOf(branch);
              driver.prepare(id);
              if (!branch.database().dialect().keepsPreparedBranches()) {
                physical.keep();
                kept = physical;
              }
            });
    if (failure != null) {
      // With no decision in the log, recovery rolls back whatever may have been prepared.
      needsRecovery = !provesRollback(failure);
      abandon(failure);
      throw rolledBack(failure);
    }
    prepared = true;
    return XA_OK;
  }

  @Override
  public void commit(Xid ignored, boolean onePhase) throws XAException {
    if (onePhase) {
      decideIfItHasEffects();
      commitInOnePhase();
      return;
    }
    finished = true;
    Throwable failure = perform(id -> driver.commit(id, false));
    if (failure == null) {
      release();
      outcome.complete(Outcome.COMMITTED);
      return;
    }
    error = failure;
    needsRecovery = true;
    discard();
    settler.finishCommit(
        new PreparedBranch(
            branch.database().name(),
            Objects.requireNonNull(xid),
            receipt == null ? null : receipt.prepared(),
            kept),
        outcome);
    // The decision stands. Any other code could make the coordinator roll back the rest.
    throw XaErrors.of(
        XAException.XA_RETRY, branch.database().name() + " has yet to commit", failure);
  }

  /**
   * Ends a branch that wrote no rows, unless it has other effects. PostgreSQL cannot prepare a
   * notification, so such a branch stays open and {@linkplain #follow follows} the outcome.
   */
  void leave() throws XAException {
    follows = branch.writes().hasEffects();
    if (!follows) {
      commitInOnePhase();
    }
  }

  /**
   * With no writer to follow, a branch with effects decides as one would. Returns whether it does.
   */
  boolean decideIfItHasEffects() {
    boolean decides = branch.writes().hasEffects();
    if (decides) {
      branch.writes().noteWrite();
    }
    return decides;
  }

  void follow(boolean committed) {
    if (!follows || finished) {
      return;
    }
    try {
      if (committed) {
        commitInOnePhase();
      } else {
        rollback(BranchId.LOCAL);
      }
    } catch (XAException e) {
      Diagnostics.LOG.log(
          Level.WARNING,
          "A transaction has committed, but its notifications on %s may be lost"
              .formatted(branch.database().name()),
          e);
    }
  }

  /** Returns only if the database has committed. */
  void commitInOnePhase() throws XAException {
    receipt();
    finished = true;
    Throwable failure =
        perform(
            id -> {
              driver.end(id, TMSUCCESS);
              driver.commit(id, true);
            });
    if (failure == null) {
      outcome.complete(Outcome.COMMITTED);
      return;
    }
    // A database that gives receipts gives none only where nothing can be written.
    boolean wroteNothing =
        !branch.writes().mayHaveWritten()
            || (receipt == null && branch.database().dialect().receiptColumns().isPresent());
    if (wroteNothing || provesRollback(failure)) {
      abandon(failure);
      throw rolledBack(failure);
    }
    error = failure;
    if (receipt == null) {
      outcome.complete(Outcome.UNKNOWN);
    } else {
      isAskedAbout = true;
      settler.ask(branch.database(), receipt, outcome);
    }
    discard();
    switch (settler.await(outcome)) {
      case COMMITTED -> error = null;
      case ROLLED_BACK -> throw rolledBack(failure);
      case UNKNOWN -> throw XaErrors.of(XAException.XAER_RMFAIL, "The outcome is unknown", failure);
    }
  }

  /** May take a round trip, which is best done before memory is held. */
  Optional<Receipt> receipt() throws XAException {
    try {
      // Fails on a closed connection, which after the commit is sent would prove nothing.
      branch.lease().connection().getHoldability();
      Optional<Receipt> taken = branch.writes().receipt();
      if (receipt == null && taken.isPresent()) {
        receipt = taken.get().identify(branch.lease().connection());
      }
      return Optional.ofNullable(receipt);
    } catch (SQLException e) {
      abandon(e);
      discard();
      throw rolledBack(e);
    }
  }

  /** What recovery would need to learn this branch's fate, or nothing. */
  String receiptText() {
    if (!branch.writes().mayHaveWritten()) {
      return DecisionLog.ONLY_READ;
    }
    return receipt == null ? "" : receipt.text();
  }

  private void release() {
    if (kept != null) {
      kept.release();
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
    Throwable failure =
        perform(
            id -> {
              if (!prepared) {
                driver.end(id, TMSUCCESS);
              }
              driver.rollback(id);
            });
    release();
    if (failure != null) {
      needsRecovery = prepared;
      abandon(failure);
    }
    outcome.complete(Outcome.ROLLED_BACK);
  }

  /** Cleans up after a failed step of a branch that will never commit. */
  private void abandon(Throwable failure) {
    if (!provesRollback(failure)) {
      // The database may not notice that the connection has gone, and keep the locks.
      branch
          .writes()
          .knownReceipt()
          .ifPresent(known -> settler.ask(branch.database(), known, new CompletableFuture<>()));
      discard();
    } else if (!(driver instanceof LocalResource)) {
      // A driver's XA state is anyone's guess after an error.
      discard();
    }
  }

  private void discard() {
    boolean held = branch.lease().isUsable();
    branch.lease().discard();
    // It does not know H2's errors for a closed connection, and would lend that one again.
    if (held && branch.database().pool().source() instanceof HikariDataSource pool) {
      pool.evictConnection(branch.lease().connection());
    }
    if (held) {
      settler.refill(branch.database().pool().source());
    }
  }

  private XAException rolledBack(Throwable failure) {
    finished = true;
    error = failure;
    if (failure instanceof SQLException sql) {
      branch.failed(sql);
    }
    outcome.complete(Outcome.ROLLED_BACK);
    return XaErrors.of(
        XAException.XA_RBROLLBACK, branch.database().name() + " rolled back", failure);
  }

  private boolean provesRollback(Throwable failure) {
    return failure instanceof SQLException sql && branch.database().dialect().provesRollback(sql);
  }

  /**
   * Runs a step with a bound on the wait for its reply. Returns its failure, as SQL if possible.
   */
  private @Nullable Throwable perform(Step step) {
    Connection connection = branch.lease().connection();
    try {
      int usual = connection.getNetworkTimeout();
      int bound = settler.timeoutMillis();
      connection.setNetworkTimeout(Runnable::run, usual == 0 ? bound : Math.min(usual, bound));
      try {
        step.run(Objects.requireNonNull(xid));
      } finally {
        restoreTimeout(usual);
      }
      return null;
    } catch (XAException e) {
      return Objects.requireNonNullElse(Dialect.sqlCause(e), e);
    } catch (Throwable thrown) {
      // Even an Error may come after the database has acted.
      return thrown;
    }
  }

  private void restoreTimeout(int usual) {
    try {
      branch.lease().connection().setNetworkTimeout(Runnable::run, usual);
    } catch (SQLException e) {
      Diagnostics.LOG.log(Level.TRACE, "The connection has died", e);
    }
  }
}
