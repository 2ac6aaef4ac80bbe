package io.tandem.sql.internal.transaction;

import static io.tandem.sql.internal.text.TextTrait.IMPORTS_SNAPSHOT;
import static io.tandem.sql.internal.text.TextTrait.SETS_ISOLATION;

import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Clock;
import java.sql.Connection;
import java.sql.SQLException;

/** When the database may have taken the snapshot that a branch reads from. */
public final class BranchSnapshot {
  private static final long NEVER = -1;

  private final Lease lease;
  private boolean kept;
  private boolean levelConfirmed;
  private long firstUse = NEVER;
  private boolean imported;
  private boolean mayHaveHiddenCommits;

  BranchSnapshot(Lease lease, int level) {
    this.lease = lease;
    kept = level > Connection.TRANSACTION_READ_COMMITTED;
  }

  /** Whether the whole database transaction reads from one snapshot. */
  public boolean isKept() {
    return kept;
  }

  /** Whether the next statement will read from a snapshot that may already have been taken. */
  public boolean isTaken() {
    return kept && firstUse != NEVER;
  }

  /** Whether it is another transaction's, and so of unknown age. */
  public boolean isImported() {
    return imported;
  }

  /** The clock before the snapshot of a statement that starts at {@code now}. */
  public long time(long now) {
    return isTaken() ? Math.min(firstUse, now) : now;
  }

  void noteUse() {
    if (firstUse == NEVER) {
      firstUse = Clock.now();
    }
  }

  void noteStatement(SqlText text) {
    imported |= text.has(IMPORTS_SNAPSHOT);
    kept |= text.has(SETS_ISOLATION) || imported;
  }

  /**
   * Notes that what was read has a commit with this stamp. If that would be hidden at a higher
   * isolation level, makes sure of the level. Otherwise it makes no difference, so few ever ask.
   */
  public void noteCommit(long stamp) throws SQLException {
    mayHaveHiddenCommits |= imported && stamp > 0;
    if (firstUse != NEVER && stamp > firstUse) {
      confirmLevel();
    }
  }

  /** A reload of the server's settings can raise the level of a session that is open. */
  public void confirmLevel() throws SQLException {
    if (!kept && !levelConfirmed) {
      kept = lease.keepsSnapshotAfterAll();
      levelConfirmed = true;
    }
  }

  void checkAgainstMemory(Attempt attempt) {
    if (mayHaveHiddenCommits && attempt.usesMemory()) {
      throw new RolledBackException(
          "Rolled back: after SET TRANSACTION SNAPSHOT its rows may be older than the refs and"
              + " collections that it used",
          null);
    }
  }
}
