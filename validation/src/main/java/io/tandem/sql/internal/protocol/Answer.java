package io.tandem.sql.internal.protocol;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;

import io.tandem.sql.internal.cache.Loading;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.SmallSet;
import io.tandem.sql.internal.protocol.Invocation.Reply;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.BranchSnapshot;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.LostRaceException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Decides whether the rows, count or error of one run of a statement agree with memory. */
final class Answer {
  /** Classes of SQLState that tell of the connection or the server, and nothing of the data. */
  private static final Set<String> NOT_ABOUT_DATA = Set.of("08", "25", "53", "57", "58");

  private final Branch branch;
  private final BoundFootprint footprint;
  private final boolean alone;
  private final Attempt attempt;
  private final BranchSnapshot snapshot;
  private final Database database;
  private long time;

  /** Takes the clock from before the statement and its probes. */
  Answer(Branch branch, BoundFootprint footprint, boolean alone, long now) {
    this.branch = branch;
    this.footprint = footprint;
    this.alone = alone;
    attempt = branch.attempt();
    snapshot = branch.snapshot();
    database = branch.database();
    time = snapshot.time(now);
  }

  /** The database would refuse a write as well, but cannot tell when a child block is the cause. */
  void checkSnapshot() {
    if (snapshot.isTaken()) {
      for (Shadow shadow : footprint.allReads()) {
        if (shadow.stamp() > time) {
          throw conflict(shadow);
        }
      }
    }
  }

  boolean areReadsQuiet() {
    return footprint.reads().stream().allMatch(shadow -> shadow.isQuietSince(time));
  }

  /**
   * Counts the statement's footprint as read and returns null, or returns a shadow that is too new.
   */
  @Nullable Shadow accept(Reply reply) throws SQLException {
    boolean vouchedFor =
        database.peers().afterStatement(branch, footprint, alone, reply.position());
    Set<Shadow> reads = footprint.allReads();
    Set<Shadow> locked = lockedTargets(reply.changedRows());
    long newest = Loading.lastInvalidation();
    long now = Clock.now();
    for (Shadow shadow : reads) {
      if (!locked.contains(shadow)) {
        // A committer in flight has yet to stamp.
        newest = Math.max(newest, shadow.isQuietSince(now) ? shadow.stamp() : Long.MAX_VALUE);
      }
    }
    snapshot.noteCommit(newest);
    time = snapshot.time(time);
    return accept(reads, locked, vouchedFor);
  }

  /** At READ COMMITTED, a write that changed every row it named saw each one's latest state. */
  private Set<Shadow> lockedTargets(long changed) {
    if (snapshot.isKept() || footprint.targetCount() <= 0 || changed != footprint.targetCount()) {
      return Set.of();
    }
    if (Collections.disjoint(footprint.reads(), footprint.targets())) {
      return footprint.targets();
    }
    Set<Shadow> locked = new HashSet<>(footprint.targets());
    locked.removeAll(footprint.reads());
    return locked;
  }

  private @Nullable Shadow accept(Set<Shadow> reads, Set<Shadow> locked, boolean vouchedFor) {
    // A loader's reads are recorded where they occur, however often they have occurred before.
    Set<Shadow> logged = Loading.isUnderWay() ? new SmallSet<>() : branch.enlistment().logged();
    Shadow tooNew = attempt.accept(reads, time, locked, logged);
    if (tooNew != null) {
      return tooNew;
    }
    if (!vouchedFor) {
      attempt.runAhead();
    }
    if (!footprint.isRepeatable()
        || snapshot.isImported()
        || (footprint.has(DEPENDS_ON_SETTINGS) && database.sessionsDiffer())
        || (snapshot.isKept() && Loading.lastInvalidation() > time)) {
      attempt.taint();
    }
    return null;
  }

  /** Returns what to throw for an error, which must be as consistent with memory as rows are. */
  SQLException judge(SQLException error, SqlText text) {
    branch.failed(error);
    attempt.checkAlive();
    String state = (error.getSQLState() + "??").substring(0, 2);
    if (NOT_ABOUT_DATA.contains(state) || database.dialect().isTimeout(error)) {
      attempt.taint();
      if (!ranInPart(error, text)) {
        return error;
      }
    }
    Set<Shadow> observed = new HashSet<>(footprint.allReads());
    if (state.equals("23") || error instanceof BatchUpdateException) {
      observed.addAll(footprint.checks());
    }
    try {
      Shadow tooNew =
          accept(
              observed,
              Set.of(),
              database.peers().afterStatement(branch, footprint, alone, OptionalLong.empty()));
      if (tooNew == null) {
        return error;
      }
      attempt.catchUp();
      RuntimeException conflict = conflict(tooNew);
      // Where no rerun follows, the caller is better served by the real error, which is true of
      // some moment at which all earlier reads held. The attempt is doomed all the same. But a
      // write may have chosen its rows before a commit, and met its constraints after it.
      if (attempt.hasConflicted() && (footprint.isReadOnly() || areReadsQuiet())) {
        return error;
      }
      throw conflict;
    } catch (RuntimeException e) {
      if (!attempt.hasConflicted()) {
        throw e;
      }
      return new LostRaceException(error);
    }
  }

  /** What was written before the error may yet be committed, and so what was read must hold. */
  private boolean ranInPart(SQLException error, SqlText text) {
    if (!text.single()) {
      return database.dialect().isTimeout(error);
    }
    return error instanceof BatchUpdateException batch
        && batch.getUpdateCounts() != null
        && Arrays.stream(batch.getUpdateCounts())
            .anyMatch(count -> count != Statement.EXECUTE_FAILED);
  }

  RuntimeException conflict(Shadow tooNew) {
    String reason =
        "another transaction changed what a statement read in " + footprint.tableNames();
    return snapshot.isKept()
        ? attempt.snapshotTooOld(tooNew, reason, footprint.tableShadows())
        : attempt.stale(reason, List.of());
  }
}
