package io.tandem.internal.feed;

import io.tandem.sql.internal.schema.Shadows;
import io.tandem.stm.internal.entry.RemoteCommit;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What has been decoded and is not yet applied, in the log's order.
 *
 * <p>One of this JVM's own commits cannot wait for the applier: it holds refs, which the listener
 * of an earlier commit may need. So it goes ahead once the shadows of all earlier ones are held,
 * which keeps readers from seeing rows out of order just as well.
 */
final class Backlog {
  private static final long MAX_BYTES = 32 << 20;
  private static final Duration LONGEST_RELOAD = Duration.ofMinutes(10);

  private final Deque<Delivery> queue = new ArrayDeque<>();
  private final Shadows shadows;
  private final Progress progress;
  private long bytes;
  private long position;
  private int schemaChanges;
  private long headSince;
  private boolean closed;

  Backlog(Shadows shadows, Progress progress, long start) {
    this.shadows = shadows;
    this.progress = progress;
    position = start;
  }

  /** Waits a little for room, and returns whether there is some. */
  @SuppressWarnings("WaitNotInLoop") // The caller has the loop, and keeps the stream alive in it.
  synchronized boolean awaitRoom() throws InterruptedException {
    if (bytes >= MAX_BYTES && !closed) {
      wait(100);
    }
    return bytes < MAX_BYTES || closed;
  }

  /**
   * Adds a commit.
   *
   * @param fitsSchema whether its shadows were found from the schema that readers have now
   */
  synchronized void add(Delivery commit, BooleanSupplier fitsSchema) {
    if (schemaChanges > 0 || !fitsSchema.getAsBoolean()) {
      commit.shadows.add(shadows.wideWrite);
    }
    position = commit.position;
    append(commit);
  }

  synchronized void add(Schema schema) {
    Delivery change = new Delivery();
    change.schema = schema;
    change.shadows.addAll(List.of(shadows.anyWrite, shadows.wideWrite, shadows.schema));
    change.position = position;
    append(change);
  }

  private void append(Delivery delivery) {
    if (closed) {
      return;
    }
    if (queue.isEmpty()) {
      headSince = System.nanoTime();
    }
    queue.add(delivery);
    count(delivery, 1);
    notifyAll();
  }

  private void count(Delivery delivery, int sign) {
    bytes += sign * delivery.bytes();
    schemaChanges += delivery.shadows.contains(shadows.schema) ? sign : 0;
  }

  /** Nothing up to this position is left to add. */
  synchronized void skipTo(long reached) {
    if (closed || reached <= position) {
      return;
    }
    position = reached;
    if (queue.isEmpty()) {
      progress.moveTo(reached);
    } else {
      queue.getLast().position = reached;
    }
  }

  /** Returns false if the feed is down, when holds could last too long. */
  synchronized boolean holdAll() {
    boolean up = progress.isUp() && !closed;
    if (up) {
      queue.forEach(this::hold);
    }
    return up;
  }

  synchronized void hold(Delivery delivery) {
    if (!delivery.held && !closed) {
      delivery.held = true;
      RemoteCommit.hold(delivery.shadows);
    }
  }

  /** Waits for the oldest, which stays here until it is {@link #done}. Null once closed. */
  synchronized @Nullable Delivery next() throws InterruptedException {
    while (queue.isEmpty() && !closed) {
      wait();
    }
    return queue.peek();
  }

  synchronized void done(Delivery delivery) {
    if (!closed) {
      release(queue.remove());
      count(delivery, -1);
      headSince = System.nanoTime();
      progress.moveTo(delivery.position);
      notifyAll();
    }
  }

  /** Stops barriers, and drops all that is cached, so that nothing needs to be held. */
  synchronized void suspend() {
    progress.setUp(false);
    RemoteCommit.stamp(List.of(shadows.wideWrite));
    queue.forEach(Backlog::release);
  }

  /** Lets barriers pass again, unless it has been closed meanwhile. */
  synchronized void resume() {
    if (!closed) {
      headSince = System.nanoTime();
      progress.setUp(true);
    }
  }

  synchronized boolean isStuckFor(Duration time) {
    Duration still = Duration.ofNanos(System.nanoTime() - headSince);
    // A reload may take long, but not for ever while the server keeps its log for it.
    return progress.isUp()
        ? !queue.isEmpty() && still.compareTo(time) > 0
        : bytes >= MAX_BYTES && still.compareTo(LONGEST_RELOAD) > 0;
  }

  /** Forgets what is left, and with it all that is cached. */
  synchronized void close() {
    if (!closed) {
      closed = true;
      suspend();
      queue.clear();
      notifyAll();
    }
  }

  private static void release(Delivery delivery) {
    if (delivery.held) {
      delivery.held = false;
      RemoteCommit.release(delivery.shadows);
    }
  }
}
