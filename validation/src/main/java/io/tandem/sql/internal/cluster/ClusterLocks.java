package io.tandem.sql.internal.cluster;

import io.tandem.sql.internal.dialect.SharedLog;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.transaction.Alarm;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Locks in the database on some shadows, such that a reader and a writer of one exclude each other.
 * They end with the database transaction, so they leave nothing in the session.
 */
final class ClusterLocks {
  /** What PostgreSQL sets aside for each connection by default. */
  private static final int MAX_LOCKS = 64;

  /**
   * Whether each id is wanted exclusively. Committers lock in this order, and so do not deadlock.
   */
  private final SortedMap<Integer, Boolean> exclusive = new TreeMap<>();

  /** A table has many writers and few scans, so there the writers share. */
  ClusterLocks read(Shadow shadow) {
    exclusive.merge(shadow.id(), Shadows.isTable(shadow.id()), Boolean::logicalOr);
    return this;
  }

  ClusterLocks write(Shadow shadow) {
    exclusive.merge(shadow.id(), !Shadows.isTable(shadow.id()), Boolean::logicalOr);
    return this;
  }

  boolean isEmpty() {
    return exclusive.isEmpty();
  }

  boolean areTooMany() {
    return exclusive.size() > MAX_LOCKS;
  }

  /**
   * Takes them all in one round trip, or conflicts.
   *
   * @param announcement what to put in the log with the transaction, if anything
   * @param idleLimit after how long a silence the database is to end the transaction
   * @return how far the log was flushed once they were granted
   */
  @SuppressWarnings("try")
  long take(Branch branch, byte @Nullable [] announcement, Duration idleLimit) throws SQLException {
    Attempt attempt = branch.attempt();
    SharedLog log = branch.database().dialect().sharedLog();
    branch.start();
    try (PreparedStatement statement =
            log.prepareLocks(branch.connection(), exclusive, announcement, idleLimit);
        Alarm unused = Alarm.set(branch, statement::cancel);
        ResultSet row = statement.executeQuery()) {
      row.next();
      if (announcement != null) {
        branch.writes().noteWrite();
        branch.writes().takeReceipt(row);
      }
      return log.position(row);
    } catch (SQLException e) {
      branch.failed(e);
      attempt.checkAlive();
      if (branch.database().dialect().isTimeout(e)) {
        throw attempt.cannotWait("it waited too long for a commit in another JVM");
      }
      throw e;
    }
  }
}
