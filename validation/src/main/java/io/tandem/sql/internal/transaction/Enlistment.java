package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.diagnostics.ReadTrail;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.SmallSet;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.transaction.Coordinator.Coordination;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Conflict.Origin;
import io.tandem.stm.internal.bridge.Participant;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** The databases that one attempt has joined, and the order in which they end. */
public final class Enlistment implements Participant {
  private final Attempt attempt;
  private final Set<Shadow> logged = new SmallSet<>();
  private final ReadTrail trail;

  private final Environment environment;
  private final List<Branch> branches = new ArrayList<>(1);
  private @Nullable Coordination coordination;
  private @Nullable Lease opener;
  private boolean admitted;
  private long commitStart;
  private final ReentrantLock gate = new ReentrantLock();
  private volatile @Nullable RunningStatement running;
  private volatile boolean aborted;
  private volatile boolean enlisting;

  /** A statement that commits by itself, and so is the decision. */
  private @Nullable Runnable selfCommitting;

  private Enlistment(Attempt attempt, Environment environment) {
    this.attempt = attempt;
    this.environment = environment;
    trail =
        environment.diagnostics().isWatching() || attempt.isRerun()
            ? new ReadTrail()
            : ReadTrail.NONE;
  }

  public Attempt attempt() {
    return attempt;
  }

  /** The shadows that are in the attempt's read set, so that repeating a statement adds nothing. */
  public Set<Shadow> logged() {
    return logged;
  }

  public ReadTrail trail() {
    return trail;
  }

  public static Enlistment of(Attempt attempt, Environment environment) throws SQLException {
    Enlistment enlistment = (Enlistment) attempt.join(() -> new Enlistment(attempt, environment));
    if (enlistment.environment.admission() != environment.admission()) {
      throw new SQLNonTransientException(
          "This transaction already uses another Tandem. To commit several databases together, give"
              + " them all to one builder with xaDatabase(...).",
          "25000");
    }
    if (!enlistment.admitted) {
      environment.admission().enter(attempt.isRerun());
      enlistment.admitted = true;
    }
    return enlistment;
  }

  /**
   * Returns the attempt's one branch on a database.
   *
   * @param offered a connection that the caller holds already, to use if a new branch needs one
   * @param level the isolation level for a new branch
   */
  public static Branch branch(
      Attempt attempt, Database database, @Nullable Lease offered, int level) throws SQLException {
    return of(attempt, database.environment()).branch(database, offered, level);
  }

  private Branch branch(Database database, @Nullable Lease offered, int level) throws SQLException {
    gate.lock();
    try {
      checkNotAborted();
      return findOrOpen(database, offered, level);
    } finally {
      gate.unlock();
    }
  }

  /**
   * Has the transaction run in the session of the connection that opened it, whoever comes first.
   */
  public static void prefer(Attempt attempt, Database database, Lease opener) throws SQLException {
    of(attempt, database.environment()).opener = opener;
  }

  /** Whether a rollback would undo anything, in memory or in a database. */
  public static boolean hasWork(Attempt attempt) {
    return attempt.hasWrites()
        || (attempt.participant() instanceof Enlistment own
            && own.branches.stream()
                .anyMatch(
                    branch -> branch.writes().hasUnguardedWrite() || branch.writes().hasEffects()));
  }

  void checkNotAborted() {
    if (aborted) {
      throw attempt.fail(
          new RolledBackException(
              "The transaction manager has rolled this transaction back, perhaps after a timeout",
              null));
    }
  }

  private Branch findOrOpen(Database database, @Nullable Lease offered, int level)
      throws SQLException {
    for (Branch branch : branches) {
      if (branch.database() == database) {
        return branch;
      }
    }
    if (!branches.isEmpty() && !environment.coordinator().isTwoPhase()) {
      throw new SQLNonTransientException(
          ("This transaction already uses database '%s', and cannot commit atomically with '%s' too."
                  + " Register both with xaDatabase(...).")
              .formatted(branches.get(0).database().name(), database.name()),
          "25000");
    }
    database.peers().beforeBorrowing(attempt);
    if (opener != null && opener.isFrom(database.pool())) {
      offered = opener;
    }
    Lease lease = offered != null && offered.isIdle() ? offered.retain() : database.borrow();
    try {
      Branch branch =
          new Branch(this, database, lease, level, attempt.isInBlock() && lease != opener);
      branches.add(branch);
      return branch;
    } catch (SQLException | RuntimeException e) {
      lease.release();
      throw e;
    }
  }

  /** Those among an attempt and its suspended parents that have begun a database transaction. */
  public static List<Attempt> withOpenTransaction(Attempt attempt) {
    List<Attempt> open = new ArrayList<>(1);
    if (attempt.participant() instanceof Enlistment own && own.coordination != null) {
      open.add(attempt);
    }
    for (Participant each : attempt.parentParticipants()) {
      if (each instanceof Enlistment parent && parent.coordination != null) {
        open.add(parent.attempt);
      }
    }
    return open;
  }

  /** Begins the coordinator's side on the first call. */
  public Coordination coordination() throws SQLException {
    if (coordination == null) {
      coordination = environment.coordinator().begin(this);
    }
    return coordination;
  }

  void enlist(Branch branch) throws SQLException {
    enlisting = true;
    try {
      coordination().enlist(branch);
    } finally {
      enlisting = false;
    }
  }

  /** For an attempt that joins a transaction which has begun already. */
  public void coordinateBy(Coordination given) {
    coordination = given;
  }

  /** Work on the attempt's connections. */
  @FunctionalInterface
  public interface Work {
    void run() throws SQLException;
  }

  /** Runs a statement's work, so that {@link #abort} comes wholly before it or wholly after. */
  void exclusively(RunningStatement statement, Work work) throws SQLException {
    running = statement;
    gate.lock();
    try {
      checkNotAborted();
      work.run();
    } finally {
      gate.unlock();
      running = null;
    }
  }

  PreparedStatement adopt(PreparedStatement probe) throws SQLException {
    RunningStatement statement = running;
    if (statement != null) {
      statement.adopt(probe);
    }
    return probe;
  }

  /** From another thread: cancels the running statement, waits for it, and lets no other start. */
  public void abort() {
    aborted = true;
    while (!gate.tryLock()) {
      // It may be waiting for a lock of the manager's that the caller holds. It checks afterwards.
      if (enlisting) {
        return;
      }
      RunningStatement statement = running;
      if (statement != null) {
        statement.cancel();
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    }
    gate.unlock();
  }

  /** Whether a statement is under way. */
  public boolean isBusy() {
    return gate.isLocked();
  }

  public boolean isAborted() {
    return aborted;
  }

  /** Whether a statement on another connection might wait for a lock that a query here holds. */
  public boolean mayBlock(Database database, BoundFootprint footprint, boolean locks) {
    return branches.stream()
        .anyMatch(each -> each.database() == database && each.locks().mayBlock(footprint, locks));
  }

  public void commitBy(Runnable statement) {
    selfCommitting = statement;
  }

  @Override
  public void keepBlock(int depth) {
    // All are checked before any is kept, or a later failure could not undo the earlier ones.
    for (Branch branch : branches) {
      branch.checkBlock(depth);
    }
    for (Branch branch : branches) {
      branch.keepBlock(depth);
    }
    if (coordination != null) {
      coordination.leaveBlock(depth, true);
    }
  }

  @Override
  public void undoBlock(int depth) {
    // A block that is to be rerun takes its reads with it.
    logged.clear();
    if (coordination != null) {
      coordination.leaveBlock(depth, false);
    }
    for (Branch branch : branches) {
      try {
        branch.undoBlock(depth);
      } catch (SQLException e) {
        throw new RolledBackException(branch.database().name() + " lost a savepoint", e);
      }
    }
  }

  /** Does all that could still read or fail. Comes before memory's vote. */
  public void finishWork() {
    if (coordination != null && !branches.isEmpty()) {
      commitStart = System.nanoTime();
    }
    for (Branch branch : branches) {
      branch.finishWork();
    }
  }

  @Override
  public void commit() {
    finishWork();
    if (coordination != null) {
      coordination.commit();
    } else {
      attempt.prepare();
      if (selfCommitting != null) {
        selfCommitting.run();
      }
      attempt.publish();
    }
    committed();
  }

  /** Called once memory has been published. */
  public void committed() {
    environment.diagnostics().noteCommit(commitStart);
    close();
  }

  @Override
  public void rollback() {
    if (coordination != null) {
      coordination.rollback();
    }

    close();
    environment.diagnostics().noteRollback(attempt);
  }

  @Override
  public @Nullable Origin originOf(@Nullable Shadow shadow) {
    RunningStatement statement = running;
    return trail.originOf(shadow, statement == null ? null : statement.text());
  }

  /** Lets go of every connection. A coordinator calls it when it leaves the attempt in doubt. */
  public void close() {
    for (Branch branch : branches) {
      branch.close();
    }
    branches.clear();
    coordination = null;
    if (admitted) {
      admitted = false;
      environment.admission().leave();
    }
  }
}
