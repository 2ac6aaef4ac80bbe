package io.tandem.internal.feed;

import io.tandem.sql.internal.footprint.Shadows;
import io.tandem.stm.Tx;
import io.tandem.stm.internal.Echo;
import io.tandem.stm.internal.Shadow;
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
  private static final long LOOK_AGAIN_MILLIS = 10;
  private static final long LONGEST_WAIT = TimeUnit.SECONDS.toNanos(1);

  private final long origin = new SecureRandom().nextLong();
  private final AtomicLong tickets = new AtomicLong();

  private final Map<Long, Arrival> waiting = new ConcurrentHashMap<>();

  private final Shadows shadows;
  private final Progress progress;
  private final FeedOptions options;

  private static final class Arrival {
    final CountDownLatch latch = new CountDownLatch(1);

    /** The commit's position in the log, or 0 until it is known. */
    volatile long position;
  }

  OwnCommits(Shadows shadows, Progress progress, FeedOptions options) {
    this.shadows = shadows;
    this.progress = progress;
    this.options = options;
  }

  Announcement announce(Tx transaction, long fingerprint, Collection<Shadow> written) {
    long ticket = tickets.incrementAndGet();
    Arrival arrival = new Arrival();
    waiting.put(ticket, arrival);
    transaction.beforeAbort(() -> waiting.remove(ticket));
    transaction.onCommit(
        Integer.MAX_VALUE,
        () -> {
          if (!await(arrival)) {
            // What came before it is not known, so nothing that is cached may be seen beside it.
            Echo.stamp(List.of(shadows.wideWrite));
          }
          waiting.remove(ticket);
        });
    if (!options.listeners().isEmpty()) {
      transaction.afterCommit(
          Integer.MAX_VALUE,
          () -> {
            if (arrival.position != 0) {
              progress.await(arrival.position, options.bound().toNanos());
            }
          });
    }
    return new Announcement(origin, ticket, fingerprint, written.stream().map(Shadow::id).toList());
  }

  /** The database has committed, so this cannot fail. It can only give up. */
  private boolean await(Arrival arrival) {
    long limit = Math.min(options.bound().toNanos(), LONGEST_WAIT);
    long start = System.nanoTime();
    try {
      while (progress.isFresh() && System.nanoTime() - start < limit) {
        if (arrival.latch.await(LOOK_AGAIN_MILLIS, TimeUnit.MILLISECONDS)) {
          return true;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return arrival.position != 0;
  }

  boolean made(Announcement announcement) {
    return announcement.origin() == origin;
  }

  long lastTicket() {
    return tickets.get();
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
