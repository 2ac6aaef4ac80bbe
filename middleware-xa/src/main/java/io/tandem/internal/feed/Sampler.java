package io.tandem.internal.feed;

import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.dialect.postgres.PostgresLog;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Asks the database where it is now. Threads that ask together share one query. */
final class Sampler {
  private final ReentrantLock lock = new ReentrantLock();
  private final Connection connection;
  private final PreparedStatement query;
  private volatile @Nullable Sample latest;

  /**
   * One answer.
   *
   * @param askedAt {@link System#nanoTime} before the query was sent
   * @param flushed a position in the log that no commit visible then is past
   */
  record Sample(long askedAt, long flushed, Visibility visibility) {}

  Sampler(Connection connection) throws SQLException {
    this.connection = connection;
    query =
        connection.prepareStatement(
            "SELECT " + Visibility.QUERY + ", " + PostgresLog.INSTANCE.positionColumn());
  }

  /** A sample that was asked for after this call began. */
  Sample take() throws SQLException {
    long now = System.nanoTime();
    // An interrupted virtual thread would close the socket that all share.
    boolean interrupted = Thread.interrupted();
    lock.lock();
    try {
      Sample sample = latest;
      if (sample == null || sample.askedAt - now <= 0) {
        long askedAt = System.nanoTime();
        try (ResultSet row = query.executeQuery()) {
          row.next();
          sample =
              new Sample(
                  askedAt, PostgresLog.INSTANCE.position(row), new Visibility(row.getString(1)));
        }
        latest = sample;
      }
      return sample;
    } finally {
      lock.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  boolean isVisible(int transaction) throws SQLException {
    Sample sample = latest;
    return (sample != null && sample.visibility.shows(transaction))
        || take().visibility.shows(transaction);
  }

  /** Commits an empty transaction, which flushes the log, and returns its id. */
  long mark() throws SQLException {
    lock.lock();
    try {
      String sql =
          "SELECT CAST(pg_catalog.pg_current_xact_id() AS text),"
              + " pg_catalog.pg_logical_emit_message(true, ?, '')";
      return Long.parseLong(Query.strings(connection, sql, PostgresLog.PREFIX).get(0));
    } finally {
      lock.unlock();
    }
  }
}
