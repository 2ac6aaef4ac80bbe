package io.tandem.internal.feed;

import io.tandem.sql.internal.schema.Shadows;
import io.tandem.stm.Tx;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.RemoteCommit;
import java.security.SecureRandom;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Keeps each of this Tandem's commits from showing in memory before those earlier in the log. */
final class OwnCommits {
  private static final long LONGEST_WAIT = TimeUnit.SECONDS.toNanos(1);

  private final long origin = new SecureRandom().nextLong();
  private final AtomicLong tickets = new AtomicLong();

  private final Map<Long, Arrival> waiting = new ConcurrentHashMap<>();

  private final Follower feed;
  private final Shadows shadows;

  private static final class Arrival {
    final CountDownLatch latch = new CountDownLatch(1);

    /** The commit's position in the log, or 0 until it is known. */
    volatile long position;
  }

  OwnCommits(Follower feed) {
    this.feed = feed;
    shadows = feed.database.shadows();
  }

  Announcement announce(Tx transaction, long fingerprint, Collection<Shadow> written) {
    long ticket = tickets.incrementAndGet();
    long schema = shadows.schema.stamp();
    Arrival arrival = new Arrival();
    waiting.put(ticket, arrival);
    transaction.beforeAbort(() -> waiting.remove(ticket));
    transaction.onCommit(
        Integer.MAX_VALUE,
        () -> {
          // If what came before it is not known, nothing that is cached may be seen beside it. If
          // the schema has changed, readers may have keys that its footprint lacks.
          if (!await(arrival) || shadows.schema.stamp() != schema) {
            RemoteCommit.stamp(List.of(shadows.wideWrite));
          }
          waiting.remove(ticket);
        });
    if (!feed.options.listeners().isEmpty()) {
      transaction.afterCommit(
          Integer.MAX_VALUE,
          () -> {
            if (arrival.position != 0) {
              feed.barrier(arrival.position, feed::isConnected);
            }
          });
    }
    return new Announcement(origin, ticket, fingerprint, written.stream().map(Shadow::id).toList());
  }

  /** The database has committed, so this cannot fail. It can only give up. */
  private boolean await(Arrival arrival) {
    long limit = Math.min(feed.options.bound().toNanos(), LONGEST_WAIT);
    long start = System.nanoTime();
    try {
      for (int waits = 1; feed.isFresh() && System.nanoTime() - start < limit; waits++) {
        if (arrival.latch.await(Follower.LOOK_AGAIN, TimeUnit.NANOSECONDS)) {
          return true;
        }
        feed.nudge(waits);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return arrival.position != 0;
  }

  boolean made(Announcement announcement) {
    return announcement.origin() == origin;
  }

  /** Gives the commits in flight a bounded time to end, and returns the last ticket among them. */
  long awaitInFlight() throws InterruptedException {
    long last = tickets.get();
    long start = System.nanoTime();
    while (waiting.keySet().stream().anyMatch(ticket -> ticket <= last)
        && System.nanoTime() - start < feed.timeout().toNanos()) {
      Thread.sleep(1);
    }
    // One whose outcome is never known would otherwise hold up every later reload too.
    waiting.keySet().removeIf(ticket -> ticket <= last);
    return last;
  }

  /** Every earlier commit is stamped or held. */
  void reached(long ticket, long position) {
    Arrival arrival = waiting.get(ticket);
    if (arrival != null) {
      arrival.position = position;
      arrival.latch.countDown();
    }
  }
}
