package io.tandem.sql.internal.transaction;

import static io.tandem.sql.internal.plan.StatementTrait.DEFERS;
import static io.tandem.sql.internal.text.TextTrait.CHANGES_SESSION;
import static io.tandem.sql.internal.text.TextTrait.ROLLS_BACK;
import static io.tandem.sql.internal.text.TextTrait.SURELY_WRITES;
import static io.tandem.sql.internal.text.TextTrait.USES_SAVEPOINTS;

import io.tandem.sql.internal.footprint.BindingSession;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.pool.SessionSettings;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One attempt's use of one database. It starts a database transaction only when it needs one: at
 * READ COMMITTED a plain query gains nothing from it, so reads before the first write run in
 * auto-commit.
 */
public final class Branch implements BindingSession, Lease.Occupant {
  /** Key values that one transaction tracks before it falls back on whole tables. */
  private static final int MAX_TRACKED = 16_384;

  private final Enlistment enlistment;
  private final Attempt attempt;
  private final Database database;
  private final Lease lease;
  private final SessionSettings lentSettings;
  private final BranchSnapshot snapshot;
  private final BranchWrites writes;
  private final BranchLocks locks = new BranchLocks();
  private final Savepoints savepoints = new Savepoints();

  private boolean started;
  private int tracked;
  private @Nullable List<String> searchPath;
  private boolean changedSchema;
  private boolean defers;

  /**
   * After an error, a database may ignore the rest of the transaction and then "commit" nothing.
   */
  private boolean suspect;

  private @Nullable SQLException lastError;

  Branch(Enlistment enlistment, Database database, Lease lease, int level, boolean lent)
      throws SQLException {
    this.enlistment = enlistment;
    this.database = database;
    this.lease = lease;
    attempt = enlistment.attempt();
    lentSettings = lent ? lease.settings() : SessionSettings.UNCHANGED;
    // At SERIALIZABLE, the database could doom the parent over its child's reads, in every rerun.
    int highest =
        attempt.hasParent()
            ? Connection.TRANSACTION_REPEATABLE_READ
            : Connection.TRANSACTION_SERIALIZABLE;
    snapshot = new BranchSnapshot(lease, lease.isolation(level, highest));
    writes = new BranchWrites(database.dialect(), lease.connection());
    lease.occupy(this);
  }

  public Enlistment enlistment() {
    return enlistment;
  }

  public Attempt attempt() {
    return attempt;
  }

  public Database database() {
    return database;
  }

  public Lease lease() {
    return lease;
  }

  public BranchSnapshot snapshot() {
    return snapshot;
  }

  public BranchWrites writes() {
    return writes;
  }

  public BranchLocks locks() {
    return locks;
  }

  /** Begins the database transaction, unless it has begun. */
  public void start() throws SQLException {
    if (!started) {
      lease.connection().setAutoCommit(false);
      try {
        enlistment.enlist(this);
      } catch (SQLException e) {
        // Whatever ran on it from here on would belong to no transaction that Tandem ends.
        lease.discard();
        throw attempt.fail(new RolledBackException(database.name() + " could not join", e));
      }
      started = true;
      enlistment.checkNotAborted();
    }
  }

  @Override
  public Connection connection() throws SQLException {
    if (started) {
      snapshot.noteUse();
      try {
        savepoints.cover(lease.connection(), attempt.depth());
      } catch (SQLException e) {
        failed(e);
        throw e;
      }
    }
    return lease.connection();
  }

  /** Runs a statement's work, within the attempt's time, and notes what it does to the session. */
  @SuppressWarnings("try")
  public void run(RunningStatement statement, Enlistment.Work work) throws SQLException {
    SqlText text = statement.text();
    enlistment.exclusively(
        statement,
        () -> {
          if (text.has(SURELY_WRITES)) {
            attempt.checkWritable();
          }
          if (text.has(USES_SAVEPOINTS)) {
            Set<Shadow> checks = savepoints.noteUserSavepoint();
            attempt.assume(text.has(ROLLS_BACK) ? checks : Set.of());
          }
          try (Alarm unused = Alarm.set(this, statement::cancel)) {
            work.run();
          } catch (LostRaceException e) {
            throw e;
          } catch (SQLException e) {
            // It may come from a probe or the catalog, which the statement's own handling has not
            // seen.
            failed(e);
            if (database.dialect().isConflict(e) || database.dialect().isTimeout(e)) {
              attempt.checkAlive();
            }
            throw e;
          } finally {
            noteSessionChanges(text);
          }
        });
  }

  // The session

  /** Whether a connection that has made these changes may run its SQL here. */
  public boolean suits(SessionSettings wanted) {
    // What a connection changes inside the transaction is meant for the others too.
    return lease.settings().include(wanted) && !lease.settings().impose(lentSettings, wanted);
  }

  /** The same, if the search path makes no difference. */
  public boolean suitsButForSchema(SessionSettings wanted) {
    SessionSettings others = lease.settings().withoutSchema();
    return others.include(wanted.withoutSchema()) && !others.impose(lentSettings, wanted);
  }

  private void noteSessionChanges(SqlText text) {
    if (text.has(CHANGES_SESSION) || text.kind() == Kind.OTHER || text.has(ROLLS_BACK)) {
      forgetSession();
    }
    snapshot.noteStatement(text);
    if (text.changesResults()) {
      database.noteSessionChange();
    }
  }

  @Override
  public void forgetSession() {
    searchPath = null;
    locks.forgetRights();
    lease.forgetSettings();
  }

  @Override
  public List<String> searchPath() throws SQLException {
    if (searchPath == null) {
      searchPath = database.dialect().searchPath(connection());
      database.noteSearchPath(searchPath);
    }
    return searchPath;
  }

  // Footprints

  /** A snapshot from before a change of schema must not be asked about the new one. */
  public Footprints footprints() throws SQLException {
    Footprints footprints = database.footprints(attempt);
    snapshot.noteCommit(footprints.version());
    if (snapshot.time(Long.MAX_VALUE) < footprints.version()) {
      throw attempt.snapshotTooOld(database.shadows().schema, "the schema changed", List.of());
    }
    return footprints;
  }

  /** Whether its view of the schema may differ from everyone else's. */
  public boolean hasChangedSchema() {
    return changedSchema;
  }

  /** Counts what a statement may have changed as written. */
  public void recordWritten(BoundFootprint footprint) {
    attempt.write(footprint.writes());
    defers |= footprint.has(DEFERS);
    changedSchema |= footprint.writes().contains(database.shadows().schema);
  }

  /** Notes a statement whose answer stands. */
  public void recordAccepted(BoundFootprint footprint, SqlText text) {
    if (!footprint.checks().isEmpty()) {
      // The constraints passed against the latest rows, and locks keep it so. They need no
      // validation
      // at commit, provided that the attempt is up to date with whoever wrote those rows.
      attempt.catchUpWith(footprint.checks());
      savepoints.noteChecks(footprint.checks());
    }
    if (footprint.isWidened()) {
      database.environment().diagnostics().noteWidened(footprint, text);
    }
  }

  @Override
  public PreparedStatement prepareProbe(String sql) throws SQLException {
    return enlistment.adopt(connection().prepareStatement(sql));
  }

  @Override
  public boolean mayLockRows() {
    // Neither the lock graph nor the watch on a parent's locks would see a probe wait.
    return started && !snapshot.isKept() && !locks.hasAddedClause() && !attempt.hasParent();
  }

  @Override
  public boolean mayTrack(int values) {
    tracked = Math.min(MAX_TRACKED + 1, tracked + values);
    return tracked <= MAX_TRACKED;
  }

  // Errors

  @Override
  public void failed(SQLException error) {
    // A batch may carry on after its first error, and chain the others to it.
    for (SQLException each = error; each != null; each = each.getNextException()) {
      if (database.dialect().isConflict(each)) {
        // The database has given up the whole transaction, though it may let later statements run.
        attempt.markConflict(database.name() + " chose it as the loser of a race", each);
      }
    }
    if (started) {
      suspect = true;
      lastError = lastError == null || !"25P02".equals(error.getSQLState()) ? error : lastError;
    }
  }

  /** A large object can be read only in a database transaction, and may fail it unseen. */
  @Override
  public void lentOut() throws SQLException {
    start();
    connection();
    suspect = true;
  }

  /** Throws unless the database transaction can still commit. */
  private void checkHealthy() {
    if (!suspect) {
      return;
    }
    try {
      Savepoints.execute(lease.connection(), "SELECT 1");
      suspect = false;
    } catch (SQLException e) {
      throw new RolledBackException(
          "Rolled back: a statement on %s failed, and the database accepts no more of the transaction"
              .formatted(database.name()),
          lastError != null ? lastError : e);
    }
  }

  // Closed blocks

  void checkBlock(int depth) {
    if (savepoints.covers(depth)) {
      checkHealthy();
    }
  }

  void keepBlock(int depth) {
    if (savepoints.covers(depth)) {
      savepoints.keep(depth);
    }
  }

  void undoBlock(int depth) throws SQLException {
    if (savepoints.covers(depth)) {
      searchPath = null;
      locks.forgetRights();
      attempt.assume(savepoints.undo(lease.connection(), depth));
    }
  }

  // The end

  /** Does all that could still read or fail, so that memory's validation comes after it. */
  void finishWork() {
    checkHealthy();
    snapshot.checkAgainstMemory(attempt);
    if (defers && started) {
      database.dialect().runDeferred().ifPresent(this::runDeferred);
    }
    database.peers().beforeCommit(this);
  }

  @SuppressWarnings("try")
  private void runDeferred(String sql) {
    try (Statement statement = lease.connection().createStatement();
        Alarm unused = Alarm.set(this, statement::cancel)) {
      statement.execute(sql);
      writes.outdateReceipt();
    } catch (SQLException e) {
      failed(e);
      attempt.checkAlive();
      // The error may come of a commit that this attempt's reads know nothing of.
      database.peers().catchUp(attempt);
      throw new RolledBackException(
          "Rolled back: a deferred constraint or trigger on " + database.name() + " failed", e);
    }
  }

  /** Lets go of the connection, whose transaction has ended. */
  void close() {
    locks.release();
    try {
      if (started && lease.isUsable()) {
        lease.connection().setAutoCommit(true);
      }
    } catch (SQLException e) {
      lease.discard();
    }
    lease.occupy(NOBODY);
    lease.release();
  }
}
