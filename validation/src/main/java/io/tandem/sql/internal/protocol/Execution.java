package io.tandem.sql.internal.protocol;

import static io.tandem.sql.internal.plan.StatementTrait.DEPENDS_ON_SETTINGS;
import static io.tandem.sql.internal.plan.StatementTrait.HAS_EFFECTS;
import static io.tandem.sql.internal.plan.StatementTrait.LOCKS_ROWS;
import static io.tandem.sql.internal.plan.StatementTrait.PROBED;
import static io.tandem.sql.internal.plan.StatementTrait.READS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.SETS_IN_ROUTINES;
import static io.tandem.sql.internal.plan.StatementTrait.WRITES_REGARDLESS;

import io.tandem.sql.internal.cache.Loading;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.footprint.Footprints;
import io.tandem.sql.internal.protocol.Invocation.Additions;
import io.tandem.sql.internal.protocol.Invocation.Reply;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.BranchSnapshot;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;

/** The protocol for one statement, in the order it happens. */
final class Execution {
  private static final int ROUNDS_BEFORE_RESERVING = 2;
  private static final int MAX_ROUNDS = 6;

  private final ValidatingGuard guard;
  private final Branch branch;
  private final Invocation invocation;
  private final boolean alone;
  private final Attempt attempt;
  private final BranchSnapshot snapshot;
  private final Database database;
  private final SqlText text;

  Execution(ValidatingGuard guard, Branch branch, Invocation invocation, boolean alone) {
    this.guard = guard;
    this.branch = branch;
    this.invocation = invocation;
    this.alone = alone;
    attempt = branch.attempt();
    snapshot = branch.snapshot();
    database = branch.database();
    text = invocation.text();
  }

  void run() throws SQLException {
    for (int round = 1; !tryRound(round); round++) {
      attempt.checkAlive();
      if (round == ROUNDS_BEFORE_RESERVING) {
        attempt.reserve();
      }
    }
  }

  /** Returns false if the statement has to run again. */
  private boolean tryRound(int round) throws SQLException {
    // 1. Find its footprint, and wait for committers of what it reads.
    if (snapshot.isKept() && !snapshot.isTaken()) {
      attempt.awaitWanted();
    }
    Footprints footprints = branch.footprints();
    if (text.kind() != Kind.QUERY || snapshot.isKept()) {
      branch.start();
    }
    long beforeProbes = Clock.now();
    BoundFootprint footprint = footprint(footprints);
    database.peers().beforeStatement(branch, footprint, alone);
    if (!snapshot.isTaken()) {
      // A target is left out: the database makes its writers queue, and shows each the latest row.
      attempt.awaitQuiet(snapshot.isKept() ? footprint.allReads() : footprint.reads());
    }

    // 2. Note the clock, which is then no later than the database's snapshot.
    Answer answer =
        new Answer(branch, footprint, alone, footprint.has(PROBED) ? beforeProbes : Clock.now());
    answer.checkSnapshot();
    boolean mayRepeat = !snapshot.isTaken() && round < MAX_ROUNDS;
    if (!footprints.isCurrent()
        || (footprint.has(PROBED) && mayRepeat && !answer.areReadsQuiet())) {
      return false;
    }

    // 3. Run it, and count what it changed as written.
    Reply reply;
    try {
      reply = send(footprint);
    } catch (SQLException e) {
      if (String.valueOf(e.getSQLState()).startsWith("42")) {
        footprints.forget(text);
      }
      throw answer.judge(e, text);
    }

    // 4. Accept the answer only if nothing that it read has been committed since that time.
    Shadow tooNew = answer.accept(reply);
    if (tooNew == null) {
      branch.recordAccepted(footprint, text);
      return true;
    }

    // 5. Otherwise run a plain query again, or conflict.
    boolean repeats =
        mayRepeat && !snapshot.isKept() && footprint.isReadOnly() && footprint.isRepeatable();
    if (database.peers().acceptOutdated(attempt, footprint, alone, repeats)) {
      return true;
    }
    if (repeats) {
      return false;
    }
    throw answer.conflict(tooNew);
  }

  private BoundFootprint footprint(Footprints footprints) throws SQLException {
    BoundFootprint footprint =
        branch.hasChangedSchema() && text.kind() != Kind.INERT
            ? footprints.everything(branch)
            : invocation.footprint(footprints, branch, !alone);
    if (footprint.has(DEPENDS_ON_SETTINGS) && Loading.isUnderWay()) {
      footprint.addRead(database.shadows().settings);
    }
    branch.enlistment().trail().add(text, footprint);
    attempt.checkAgainstParents(footprint.writes());
    return footprint;
  }

  private Reply send(BoundFootprint footprint) throws SQLException {
    boolean writes = !footprint.isReadOnly();
    // A lock, or a routine's own reads, would wait until its row is fetched, after validation.
    boolean streams =
        invocation.streams()
            && !(writes || alone || footprint.has(LOCKS_ROWS))
            && (snapshot.isKept() || !footprint.has(READS_IN_ROUTINES));
    if (writes || streams || footprint.has(LOCKS_ROWS) || !footprint.isRepeatable()) {
      branch.start();
    }
    if (writes || text.kind() == Kind.INERT) {
      branch.writes().noteWrite();
    }
    if (footprint.has(HAS_EFFECTS)) {
      branch.writes().noteEffects();
    }
    Reply reply = null;
    try {
      reply =
          guard.send(
              branch,
              invocation,
              footprint,
              new Additions(footprint, "", streams, database.peers().wantPosition(footprint)),
              alone);
      return reply;
    } finally {
      // An error is no proof that nothing ran: a driver or wrapper may raise it afterwards.
      if (reply == null) {
        footprint.widenPending();
      }
      if (writes
          && (reply == null || reply.changedRows() != 0 || footprint.has(WRITES_REGARDLESS))) {
        branch.recordWritten(footprint);
      }
      if (footprint.has(SETS_IN_ROUTINES)) {
        branch.forgetSession();
        database.noteSessionChange();
      }
    }
  }
}
