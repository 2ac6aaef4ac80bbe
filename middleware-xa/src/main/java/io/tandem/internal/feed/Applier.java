package io.tandem.internal.feed;

import io.tandem.ChangeFeed.Listener;
import io.tandem.ChangeFeed.Row;
import io.tandem.sql.internal.catalog.Query;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.stm.Atomic;
import io.tandem.stm.internal.entry.RemoteCommit;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Repeats the backlog's commits in memory, one at a time. */
final class Applier {
  private static final long FIRST_PAUSE = TimeUnit.MICROSECONDS.toNanos(50);
  private static final long LONGEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(10);

  private final Follower feed;
  private final List<Listener> listeners;
  private final Backlog backlog;
  private final Sampler sampler;
  private final Connections connections;

  /** What the listeners last loaded. Commits that it shows are not theirs to hear of. */
  private @Nullable Visibility loaded;

  /** A reload may have overwritten what own commits up to this one, if slow, wrote to memory. */
  private long overwrittenTicket;

  Applier(Follower feed, Backlog backlog, Sampler sampler, Connections connections) {
    this.feed = feed;
    this.backlog = backlog;
    this.sampler = sampler;
    this.connections = connections;
    listeners = feed.options.listeners();
  }

  /** Returns once the backlog is closed. */
  void run() throws Exception {
    for (Delivery next; (next = backlog.next()) != null; ) {
      boolean reloads = next.schema != null ? !listeners.isEmpty() : repeat(next);
      if (reloads) {
        backlog.suspend();
      }
      RemoteCommit.stamp(next.shadows);
      if (next.schema != null) {
        // After one stamp, so that this fingerprint is announced only from the new catalog. Before
        // another, which drops what was cached from a table that is no longer followed.
        feed.schema = next.schema;
        stampEverything();
      }
      backlog.done(next);
      if (reloads) {
        reload();
      }
      if (reloads || next.schema != null) {
        backlog.resume();
      }
    }
  }

  /** Returns whether the listeners have to reload. */
  private boolean repeat(Delivery commit) throws SQLException {
    // A commit is decoded once it is on disk, which is before it shows. A query in between would
    // find the old rows, and a stamp that is already there would vouch for them.
    for (long pause = FIRST_PAUSE; !sampler.isVisible(commit.transaction); ) {
      LockSupport.parkNanos(pause);
      pause = Math.min(LONGEST_PAUSE, 2 * pause);
    }
    if (isLoaded(commit)) {
      return false;
    } else if (commit.rows.isEmpty()) {
      return commit.needsReload;
    }
    backlog.hold(commit);
    try {
      RemoteCommit.run(() -> tellListeners(commit));
      return false;
    } catch (Exception | AssertionError e) {
      Diagnostics.LOG.log(Level.WARNING, "A change feed's listener threw, and will reload", e);
      return true;
    }
  }

  private boolean isLoaded(Delivery commit) {
    if (loaded != null && loaded.isFarBehind(commit.transaction)) {
      loaded = null;
    }
    return loaded != null && loaded.shows(commit.transaction);
  }

  private void tellListeners(Delivery commit) throws Exception {
    for (Listener listener : listeners) {
      List<Row> rows =
          commit.rows.stream().filter(row -> listener.follows(row.schema(), row.table())).toList();
      if (!rows.isEmpty()) {
        listener.changed(rows, commit.ticket > overwrittenTicket);
      }
    }
  }

  /** The feed is down and all is stamped, so an own commit has prepared already or never will. */
  private void reload() throws Exception {
    overwrittenTicket = feed.own.awaitInFlight();
    Connection snapshot = connections.forReload();
    try {
      snapshot.setAutoCommit(false);
      snapshot.setReadOnly(true);
      snapshot.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      loaded = new Visibility(Query.strings(snapshot, "SELECT " + Visibility.QUERY).get(0));
      Atomic.run(
          tx -> {
            for (Listener listener : listeners) {
              listener.reload(snapshot);
            }
          });
    } finally {
      connections.close(snapshot);
    }
    // Memory is now ahead of whatever a query has found meanwhile.
    stampEverything();
  }

  private void stampEverything() {
    RemoteCommit.stamp(List.of(feed.database.shadows().wideWrite));
  }
}
