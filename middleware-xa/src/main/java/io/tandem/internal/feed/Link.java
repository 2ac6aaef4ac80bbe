package io.tandem.internal.feed;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** One unbroken run of the feed: a slot, three connections and two threads. Any failure ends it. */
final class Link {
  final Sampler sampler;

  private final Follower feed;
  private final Connections connections;
  private final SchemaWatch watch;
  private final Backlog backlog;
  private final List<Thread> threads = new ArrayList<>();
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
  private Schema schema;

  private interface Loop {
    void run() throws Exception;
  }

  /** Connects and starts. Its first delivery stamps the whole database, and brings the feed up. */
  Link(Follower feed, Connections connections) throws SQLException, InterruptedException {
    this.feed = feed;
    this.connections = connections;
    Connection catalog = connections.control();
    feed.preflight.check(catalog);
    sampler = new Sampler(connections.control());
    watch = new SchemaWatch(catalog, sampler);
    watch.poll();
    WalStream stream = openStream();
    schema = watch.poll();
    backlog = new Backlog(feed.database.shadows(), feed.progress, stream.start);
    backlog.add(schema);
    Decoder decoder = new Decoder(feed, catalog, backlog);
    start("tandem-feed-decoder", () -> decode(stream, decoder));
    start("tandem-feed-applier", this::apply);
  }

  private WalStream openStream() throws SQLException, InterruptedException {
    WalStream stream;
    try {
      stream = new WalStream(connections.replication(feed.timeout()));
    } catch (SQLException e) {
      throw feed.database.dialect().isTimeout(e) ? blockedByOpenTransaction(e) : e;
    }
    // A commit from just before the slot is not streamed, and may not show yet.
    long fence = sampler.mark();
    for (long start = System.nanoTime(); !sampler.take().visibility().showsAllUpTo(fence); ) {
      if (System.nanoTime() - start > feed.timeout().toNanos()) {
        throw blockedByOpenTransaction(null);
      }
      stream.keepAlive();
      TimeUnit.MILLISECONDS.sleep(5);
    }
    return stream;
  }

  private static SQLException blockedByOpenTransaction(@Nullable SQLException cause) {
    return new SQLTimeoutException(
        "The feed cannot start while a transaction that has written stays open on the server. Find"
            + " it with SELECT * FROM pg_stat_activity WHERE backend_xid IS NOT NULL; or in"
            + " pg_prepared_xacts, and end it.",
        "55P03",
        cause);
  }

  private void decode(WalStream stream, Decoder decoder) throws Exception {
    while (failure.get() == null) {
      if (backlog.awaitRoom()) {
        stream.read(decoder);
      } else {
        stream.keepAlive();
      }
    }
  }

  private void apply() throws Exception {
    feed.listenerThread = Thread.currentThread();
    new Applier(feed, backlog, sampler, connections).run();
  }

  private void start(String name, Loop loop) {
    threads.add(
        Follower.startThread(
            name,
            () -> {
              try {
                loop.run();
              } catch (Throwable thrown) {
                fail(thrown);
              }
            }));
  }

  /** The routine check: whether the schema has changed, and whether the applier still moves. */
  void check() {
    try {
      Schema latest = watch.poll();
      if (!latest.equals(schema)) {
        schema = latest;
        backlog.add(latest);
      }
      if (backlog.isStuckFor(feed.timeout())) {
        throw new SQLTimeoutException(
            "A commit has not become visible, or a listener has not returned, in over "
                + feed.timeout());
      }
    } catch (SQLException | RuntimeException e) {
      fail(e);
    }
  }

  /** Why it ended, if it has. */
  @Nullable Throwable failure() {
    return failure.get();
  }

  void fail(Throwable cause) {
    failure.compareAndSet(null, cause);
    backlog.close();
    connections.cut();
  }

  /** Waits for each of a failed link's threads, for ever if {@code millis} is 0. */
  void awaitEnd(long millis) throws InterruptedException {
    for (Thread thread : threads) {
      thread.interrupt();
      thread.join(millis);
    }
  }
}
