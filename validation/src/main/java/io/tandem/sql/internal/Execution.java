package io.tandem.sql.internal;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.Invocation.Variant;
import io.tandem.sql.internal.cache.Loading;
import io.tandem.sql.internal.footprint.Access;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.footprint.SmallSet;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Clock;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Shadow;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The protocol for one statement, in the order it happens.
 *
 * <ol>
 *   <li>Find its footprint, and wait for committers of what it reads.
 *   <li>Note the clock, which is then no later than the database's snapshot.
 *   <li>Run it, and count what it changed as written.
 *   <li>Accept its rows, count or error only if nothing that it read has been committed since that
 *       time. Otherwise run a query again, or conflict.
 * </ol>
 */
public final class Execution {
  private static final int ROUNDS_BEFORE_RESERVING = 2;
  private static final int MAX_ROUNDS = 6;

  /** Classes of SQLState that tell of the connection or the server, and nothing of the data. */
  private static final Set<String> NOT_ABOUT_DATA = Set.of("08", "25", "53", "57", "58");

  private final Attempt attempt;
  private final Branch branch;
  private final Database database;
  private final Invocation invocation;
  private final SqlText text;

  /** Whether the statement is a transaction of its own, which commits before its rows are read. */
  private final boolean alone;

  /** Whether its answer is to be accepted with no word from the change feed. */
  private boolean ahead;

  private boolean lostRace;

  public Execution(Branch branch, Invocation invocation, boolean alone) {
    this.branch = branch;
    this.invocation = invocation;
    this.alone = alone;
    attempt = branch.enlistment.attempt;
    database = branch.database;
    text = invocation.text();
  }

  @SuppressWarnings("try")
  public void run() throws SQLException {
    if (text.surelyWrites()) {
      attempt.checkWritable();
    }
    if (text.usesSavepoints()) {
      Set<Shadow> checks = branch.savepoints.noteUserSavepoint();
      Observation.assume(attempt, text.rollsBack() ? checks : Set.of());
    }
    try (Alarm unused = Alarm.set(branch, invocation::cancel)) {
      if (database.environment.guard == Guard.NONE) {
        runUnguarded();
        return;
      }
      if (text.usesSavepoints() && text.single()) {
        // It reads nothing, and may have to run in a transaction that refuses all else.
        branch.start();
        invocation.run(branch, Variant.PLAIN);
        return;
      }
      for (int round = 1; !tryRound(round); round++) {
        attempt.checkAlive();
        if (round == ROUNDS_BEFORE_RESERVING) {
          attempt.reserve();
        }
      }
    } catch (SQLException e) {
      // It may come from a probe or the catalog, which the statement's own handling has not seen.
      branch.failed(e);
      if (!lostRace && (database.dialect.isConflict(e) || database.dialect.isTimeout(e))) {
        attempt.checkAlive();
      }
      throw e;
    } finally {
      noteSessionChanges();
    }
  }

  private void runUnguarded() throws SQLException {
    branch.start();
    // No footprint says whether a loader sees this transaction's own writes.
    if (branch.wroteUnguarded) {
      attempt.taint();
    }
    branch.wroteUnguarded |= text.kind() != Kind.QUERY;
    branch.noteWrite();
    invocation.run(branch, new Variant("", List.of(), null, !alone, false));
  }

  /** Returns false if the statement has to run again. */
  private boolean tryRound(int round) throws SQLException {
    if (branch.keepsSnapshot && !branch.hasSnapshot()) {
      Observation.awaitWanted(attempt);
    }
    Footprints footprints = footprintsFor(attempt, branch);
    if (text.kind() != Kind.QUERY || branch.keepsSnapshot) {
      branch.start();
    }
    long time = Clock.now();
    Access access = footprint(footprints);
    if (branch.enlistment.trail != null) {
      branch.enlistment.trail.add(text, access);
    }
    Observation.checkAgainstParents(attempt, access.writes);
    if (database.cluster != null) {
      database.cluster.beforeStatement(branch, access, alone);
    }

    if (!branch.hasSnapshot()) {
      // A target is left out: the database makes its writers queue, and shows each the latest row.
      Observation.awaitQuiet(attempt, branch.keepsSnapshot ? access.allReads() : access.reads);
      time = access.probed ? time : Clock.now();
    } else {
      checkSnapshot(access);
    }
    time = branch.snapshotTime(time);
    boolean mayRepeat = !branch.hasSnapshot() && round < MAX_ROUNDS;
    if (!footprints.isCurrent() || (access.probed && mayRepeat && !areQuiet(access.reads, time))) {
      return false;
    }

    long changed;
    try {
      changed = execute(access);
    } catch (SQLException e) {
      branch.failed(e);
      throw observedError(e, access, footprints, time);
    }
    if (changed != 0 || access.writesRegardless) {
      recordWrites(access);
    }

    awaitFeed(access);
    Set<Shadow> locked = lockedTargets(access, changed);
    confirmLevel(access, locked);
    time = Math.min(time, branch.snapshotTime(time));
    Shadow tooNew = accept(access.allReads(), time, locked);
    if (tooNew == null) {
      finish(access, time);
      return true;
    }
    boolean repeats =
        mayRepeat && !branch.keepsSnapshot && access.writes.isEmpty() && !access.varying;
    if (database.cluster != null
        && database.cluster.acceptsOutdated(attempt, access, alone, repeats)) {
      return true;
    }
    if (repeats) {
      return false;
    }
    throw conflict(access, tooNew);
  }

  /** A snapshot from before a change of schema must not be asked about the new one. */
  static Footprints footprintsFor(Attempt attempt, Branch branch) throws SQLException {
    Footprints footprints = branch.database.footprints(attempt);
    branch.confirmLevel(footprints.version());
    if (branch.snapshotTime(Long.MAX_VALUE) < footprints.version()) {
      throw Observation.snapshotTooOld(
          attempt, branch.database.shadows.schema, "the schema changed", List.of());
    }
    return footprints;
  }

  private Access footprint(Footprints footprints) throws SQLException {
    Access access =
        branch.changedSchema && text.kind() != Kind.INERT
            ? footprints.everything(branch)
            : invocation.footprint(footprints, branch, !alone);
    if (access.dependsOnSettings && Loading.isUnderWay()) {
      access.reads.add(database.shadows.settings);
    }
    return access;
  }

  /** The database would refuse a write as well, but cannot tell when a child block is the cause. */
  private void checkSnapshot(Access access) {
    long time = branch.snapshotTime(Long.MAX_VALUE);
    for (Shadow shadow : access.allReads()) {
      if (shadow.stamp() > time) {
        throw conflict(access, shadow);
      }
    }
  }

  private static boolean areQuiet(Set<Shadow> shadows, long time) {
    return shadows.stream().allMatch(shadow -> shadow.isQuietSince(time));
  }

  private void confirmLevel(Access access, Set<Shadow> locked) throws SQLException {
    long newest = Loading.lastInvalidation();
    for (Shadow shadow : access.allReads()) {
      // A committer in flight has yet to stamp.
      long stamp = shadow.isQuietSince(Clock.now()) ? shadow.stamp() : Long.MAX_VALUE;
      newest = locked.contains(shadow) ? newest : Math.max(newest, stamp);
    }
    branch.confirmLevel(newest);
    branch.mayHaveReadThePast |= branch.importedSnapshot && newest > 0;
  }

  /** Runs the statement, and returns how many rows it changed. */
  private long execute(Access access) throws SQLException {
    boolean writes = !access.writes.isEmpty();
    // A lock or a function would be left until its row is fetched, which is after validation.
    boolean streams = invocation.streams() && !writes && !access.locksRows && !alone;
    Locking locking = new Locking(branch, invocation, access, !(alone || streams || writes));
    if (locking.locksRows || streams || access.varying) {
      branch.start();
    }
    if (writes || text.kind() == Kind.INERT) {
      branch.noteWrite();
    }
    String receiptColumns =
        writes && text.single() && !access.writesRegardless && invocation.takesReceipt(access)
            ? branch.receiptColumns().orElse(null)
            : null;
    // With a change feed each miss needs a barrier, and this spares it a round trip.
    boolean samples =
        database.cluster != null && !writes && Loading.isUnderWay() && invocation.takesSample();
    try {
      locking.run(
          new Variant(locking.clause(), access.wantedColumns(), receiptColumns, streams, samples));
      return writes ? invocation.changedRows() : 0;
    } catch (SQLException | RuntimeException | Error e) {
      // An error is no proof that nothing ran: a driver or wrapper may raise it afterwards.
      if (writes) {
        access.widenPending();
        recordWritten(access);
      }
      throw e;
    }
  }

  /** An error is an answer too, and must be as consistent with memory as rows are. */
  private SQLException observedError(
      SQLException error, Access access, Footprints footprints, long time) {
    attempt.checkAlive();

    String state = (error.getSQLState() + "??").substring(0, 2);
    if (state.equals("42")) {
      footprints.forget(text);
    }
    if (NOT_ABOUT_DATA.contains(state) || database.dialect.isTimeout(error)) {
      attempt.taint();
      return error;
    }
    Set<Shadow> observed = new HashSet<>(access.allReads());
    if (state.equals("23") || error instanceof BatchUpdateException) {
      observed.addAll(access.checks);
    }
    try {
      return judge(error, access, observed, time);
    } catch (RuntimeException e) {
      if (!Observation.hasConflicted(attempt)) {
        throw e;
      }
      return lostRace(error);
    }
  }

  private SQLException lostRace(SQLException error) {
    lostRace = true;
    return new SQLTransactionRollbackException(
        "The transaction conflicted and may be run again: a statement failed on rows that another"
            + " transaction had just changed",
        "40001",
        error);
  }

  private SQLException judge(SQLException error, Access access, Set<Shadow> observed, long time) {
    awaitFeed(access);
    Shadow tooNew = accept(observed, time, Set.of());
    if (tooNew == null) {
      finishReading(access, time);
      return error;
    }
    // Where no rerun follows, the caller is better served by the real error, which is true of some
    // moment at which all earlier reads held. The attempt is doomed all the same.
    Observation.catchUp(attempt);
    RuntimeException conflict = conflict(access, tooNew);
    if (!Observation.hasConflicted(attempt)) {
      throw conflict;
    }
    // But a write may have chosen its rows before that commit, and met its constraints after it.
    return access.writes.isEmpty() || areQuiet(access.reads, time) ? error : lostRace(error);
  }

  private void recordWrites(Access access) throws SQLException {
    boolean complete = false;
    try {
      complete = access.wantedColumns().isEmpty() || invocation.addReturnedRows(access, branch);
    } finally {
      if (!complete) {
        access.widenPending();
      }
      recordWritten(access);
    }
  }

  private void recordWritten(Access access) {
    Observation.write(attempt, access.writes);
    branch.defers |= access.defers;
    branch.changedSchema |= access.writes.contains(database.shadows.schema);
  }

  /** At READ COMMITTED, a write that changed every row it named saw each one's latest state. */
  private Set<Shadow> lockedTargets(Access access, long changed) {
    if (branch.keepsSnapshot || access.targetCount <= 0 || changed != access.targetCount) {
      return Set.of();
    }
    if (Collections.disjoint(access.reads, access.targets)) {
      return access.targets;
    }
    Set<Shadow> locked = new HashSet<>(access.targets);
    locked.removeAll(access.reads);
    return locked;
  }

  /** The answer may show commits of other processes, whose stamps are still on their way. */
  private void awaitFeed(Access access) {
    ahead =
        database.cluster != null
            && !database.cluster.afterStatement(branch, access, alone, invocation.sample());
  }

  private @Nullable Shadow accept(Set<Shadow> reads, long time, Set<Shadow> locked) {
    // A loader's reads are recorded where they occur, however often they have occurred before.
    Set<Shadow> logged = Loading.isUnderWay() ? new SmallSet<>() : branch.enlistment.logged;
    return Observation.accept(attempt, reads, time, locked, logged);
  }

  private void finish(Access access, long time) {
    finishReading(access, time);
    if (!access.checks.isEmpty()) {
      // The constraints passed against the latest rows, and locks keep it so. They need no
      // validation at commit, provided that the attempt is up to date with whoever wrote those
      // rows.
      Observation.catchUpWith(attempt, access.checks);
      branch.savepoints.noteChecks(access.checks);
    }
    if (access.widened) {
      database.environment.widenedStatements.increment();
      access.countIn(database.environment.diagnostics.widenings, text);
    }
  }

  private void finishReading(Access access, long time) {
    if (ahead) {
      attempt.runAhead();
    }
    if (access.varying
        || (access.dependsOnSettings && database.sessionsDiffer())
        || branch.importedSnapshot
        || (branch.keepsSnapshot && Loading.lastInvalidation() > time)) {
      attempt.taint();
    }
  }

  private RuntimeException conflict(Access access, Shadow tooNew) {
    String reason = "another transaction changed what a statement read in " + access.tableNames();
    return branch.keepsSnapshot
        ? Observation.snapshotTooOld(attempt, tooNew, reason, access.tableShadows())
        : Observation.stale(attempt, reason, List.of());
  }

  private void noteSessionChanges() {
    if (text.changesSession() || text.kind() == Kind.OTHER || text.rollsBack()) {
      branch.forgetSession();
    }
    branch.keepsSnapshot |= text.setsIsolation() || text.importsSnapshot();
    branch.importedSnapshot |= text.importsSnapshot();
    if (text.changesSession()
        && !((text.setsIsolation() || text.importsSnapshot()) && text.single())) {
      database.noteSessionChange();
    }
  }
}
