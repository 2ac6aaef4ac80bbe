package io.tandem.sql.internal.cluster;

import io.tandem.sql.internal.cache.Loading;
import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.pool.Lease;
import io.tandem.sql.internal.schema.Shadows;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.sql.internal.transaction.Enlistment;
import io.tandem.sql.internal.transaction.Peers;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.bridge.Upstream;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What the protocol adds when other processes write the database too.
 *
 * <ol>
 *   <li>A cache hit needs a fresh {@link Feed}.
 *   <li>A statement's answer may be ahead of the stamps, so it passes a barrier before it is
 *       accepted.
 *   <li>An attempt that writes takes {@link ClusterLocks} on all it has read and written, and
 *       passes a barrier. Every rival has then been stamped or has to wait, so memory's validation
 *       speaks for all JVMs.
 *   <li>Its memory stays held until the feed has reached its commit, so every JVM sees one order.
 * </ol>
 */
public final class Cluster implements Peers, Upstream {
  private final Database database;
  private final Shadows shadows;
  private final Feed feed;

  public Cluster(Database database, Feed feed) {
    this.database = database;
    this.feed = feed;
    shadows = database.shadows();
  }

  @Override
  public boolean admitsHit(@Nullable Attempt reader) {
    if (reader == null) {
      return feed.isAlwaysCurrent() ? feed.barrier(feed::isFresh) : feed.isFresh();
    }
    feed.checkNotListener();
    if (!feed.isFresh()) {
      return false;
    }
    if (reader.attach(this) && feed.isAlwaysCurrent()) {
      catchUp(reader);
    }
    return true;
  }

  /** A transaction that will need a late feed waits here. */
  @Override
  public void admit(Attempt attempt, Kind kind) {
    if (!feed.isFresh() && (kind != Kind.QUERY || attempt.hasRead(shadows::contains))) {
      awaitFeed(attempt);
    }
  }

  /** A rerun waits whatever it does, or it could meet the same fate again at once. */
  @Override
  public void beforeBorrowing(Attempt attempt) {
    feed.checkNotListener();
    if (attempt.isRerun() && !feed.isFresh()) {
      awaitFeed(attempt);
    }
  }

  private void awaitFeed(Attempt attempt) {
    feed.checkNotListener();
    pass(attempt, feed::barrier);
  }

  @Override
  public void beforeStatement(Branch branch, BoundFootprint footprint, boolean alone)
      throws SQLException {
    Attempt attempt = branch.attempt();
    boolean goesWithoutFeed = alone && !footprint.isReadOnly() && !feed.isFresh();
    if (goesWithoutFeed) {
      branch.snapshot().confirmLevel();
    }
    if (branch.snapshot().isKept()) {
      // Asking for a lock would fix the snapshot before the wait for that lock.
      return;
    }
    if (goesWithoutFeed) {
      // Nobody commits beside it, so it has nothing to validate.
      attempt.write(Set.of(shadows.anyWrite, shadows.wideWrite));
      new ClusterLocks().write(shadows.wideWrite).take(branch, null, idleLimit());
      database.dialect().sharedLog().hurry(branch.connection(), feed.timeout());
      branch.locks().noteWholeCluster();
    } else if (attempt.isRerun() && attempt.isStarving() && feed.isFresh()) {
      // A reservation holds off only this JVM's committers.
      ClusterLocks scans = new ClusterLocks();
      footprint.reads().stream().filter(each -> Shadows.isTable(each.id())).forEach(scans::read);
      if (!scans.isEmpty()) {
        long position = scans.take(branch, null, idleLimit());
        pass(attempt, goOn -> feed.barrier(position, goOn));
      }
    }
  }

  /** Each miss needs a barrier, and this spares it a round trip. */
  @Override
  public boolean wantPosition(BoundFootprint footprint) {
    return footprint.isReadOnly() && Loading.isUnderWay();
  }

  @Override
  public void checkSelfCommitting() throws SQLException {
    throw new SQLNonTransientException(
        "With a change feed, a statement that commits by itself must be sent alone", "25001");
  }

  @Override
  public boolean afterStatement(
      Branch branch, BoundFootprint footprint, boolean alone, OptionalLong position) {
    Attempt attempt = branch.attempt();
    // A lone query is consistent by itself, but an entry built from it will be used beside others.
    boolean needsNoBarrier =
        footprint.isReadOnly()
            ? (alone && !Loading.isUnderWay()) || footprint.tables().findAny().isEmpty()
            : branch.locks().coverWholeCluster();
    if (needsNoBarrier) {
      return true;
    }
    attempt.attach(this);
    Predicate<BooleanSupplier> barrier =
        goOn -> position.isEmpty() ? feed.barrier(goOn) : feed.barrier(position.getAsLong(), goOn);
    if (isAllItHasRead(attempt, footprint)) {
      if (!feed.isFresh() || !barrier.test(feed::isFresh)) {
        return false;
      }
    } else {
      pass(attempt, barrier);
    }
    if (!footprint.tables().allMatch(feed::follows)) {
      attempt.taint();
    }
    return true;
  }

  /** One query is consistent by itself, and nothing can hold outside writers off for a scan. */
  @Override
  public boolean acceptOutdated(
      Attempt attempt, BoundFootprint footprint, boolean alone, boolean mayRepeat) {
    if (!(alone || (!mayRepeat && attempt.isStarving())) || !isAllItHasRead(attempt, footprint)) {
      return false;
    }
    attempt.attach(this);
    attempt.acceptOutdated();
    return true;
  }

  private boolean isAllItHasRead(Attempt attempt, BoundFootprint footprint) {
    return footprint.isReadOnly() && !attempt.hasRead(shadows::contains);
  }

  @Override
  public void catchUp(Attempt attempt) {
    pass(attempt, feed::barrier);
    attempt.catchUp();
  }

  @Override
  public void join(Attempt attempt) {
    try {
      Enlistment.branch(attempt, database, null, Lease.DEFAULT_LEVEL);
    } catch (SQLException e) {
      throw cannotLock(attempt, e);
    }
  }

  @Override
  public void beforeCommit(Branch branch) {
    Attempt attempt = branch.attempt();
    if (!attempt.hasWrites()) {
      return;
    }
    List<Shadow> read = attempt.shadowsRead().filter(shadows::contains).toList();
    List<Shadow> written = attempt.shadowsWritten().filter(shadows::contains).toList();
    if (read.isEmpty() && written.isEmpty()) {
      return;
    }
    // It is the first lock of all, so that holding it exclusively stands for any others.
    ClusterLocks locks = new ClusterLocks().read(shadows.wideWrite);
    read.forEach(locks::read);
    written.forEach(locks::write);
    if (locks.areTooMany() || shadows.isFull()) {
      locks = new ClusterLocks().write(shadows.wideWrite);
    }
    if (shadows.isFull() && !written.isEmpty()) {
      written = written.contains(shadows.schema) ? written : List.of(shadows.wideWrite);
    }
    try {
      byte[] announcement = written.isEmpty() ? null : feed.announce(attempt.handle(), written);
      long position = locks.take(branch, announcement, idleLimit());
      if (!read.isEmpty() && !branch.locks().coverWholeCluster()) {
        pass(attempt, goOn -> feed.barrier(position, goOn));
      }
    } catch (SQLException e) {
      throw cannotLock(attempt, e);
    }
  }

  /** Should a transaction fall silent with locks held, the others do not wait for ever. */
  private Duration idleLimit() {
    return feed.timeout().multipliedBy(3);
  }

  private RuntimeException cannotLock(Attempt attempt, SQLException cause) {
    return attempt.fail(
        new RolledBackException(
            "Rolled back: " + database.name() + " could not order it among other JVMs' commits",
            cause));
  }

  /**
   * Passes a barrier, or ends the attempt. One with an open database transaction does not wait for
   * a feed that is down, whose new replication slot would in turn wait for that transaction.
   */
  private void pass(Attempt attempt, Predicate<BooleanSupplier> barrier) {
    List<Attempt> open = Enlistment.withOpenTransaction(attempt);
    long start = System.nanoTime();
    if (barrier.test(
        () -> (open.isEmpty() || feed.isUp()) && Deadline.nanosLeft(attempt.deadline()) > 0)) {
      return;
    }
    attempt.checkAlive();
    String problem = "the change feed of " + database.name() + " is down or late";
    if (System.nanoTime() - start < feed.timeout().toNanos() && !open.isEmpty()) {
      // An independent block cannot wait while its parent is open, so it is that which runs again.
      open.forEach(each -> each.markConflict(problem, feed.trouble()));
      if (open.equals(List.of(attempt))) {
        attempt.checkAlive();
      }
    }
    throw attempt.fail(
        new RolledBackException(
            "Rolled back: %s, so the transaction cannot be validated. Try again later."
                .formatted(problem),
            feed.trouble()));
  }
}
