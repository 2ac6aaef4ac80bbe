package io.tandem.internal.feed;

import io.tandem.internal.feed.Sampler.Sample;
import io.tandem.sql.internal.catalog.TableName;
import io.tandem.sql.internal.cluster.Cluster;
import io.tandem.sql.internal.cluster.Feed;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.stm.Tx;
import io.tandem.stm.internal.bridge.Shadow;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.time.Duration;
import java.util.Collection;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A running change feed. Its own thread keeps it fresh, and replaces a link that has failed. */
public final class Follower implements Feed {
  static final long LOOK_AGAIN = TimeUnit.MILLISECONDS.toNanos(5);

  private static final long LONGEST_BEAT = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long FIRST_RETRY_MILLIS = 20;
  private static final long LONGEST_RETRY_MILLIS = 2_000;

  final Database database;
  final FeedOptions options;
  final Preflight preflight;
  final Progress progress;
  final OwnCommits own;

  volatile Schema schema = Schema.UNKNOWN;
  volatile @Nullable Thread listenerThread;

  private final Duration timeout;
  private final AtomicLong nudgedAt = new AtomicLong(System.nanoTime());
  private volatile Connections connections;
  private volatile @Nullable Link link;
  private volatile @Nullable Throwable trouble;
  private volatile boolean closed;
  private @Nullable Thread keeper;

  private Follower(Database database, FeedOptions options, Duration timeout) {
    this.database = database;
    this.options = options;
    this.timeout = timeout;
    preflight = new Preflight(database.pool().source());
    progress = new Progress(options.bound());
    own = new OwnCommits(this);
    connections = new Connections(options);
  }

  /** Returns once listeners have loaded, and caches can be used. */
  public static Follower start(Database database, FeedOptions options, Duration timeout)
      throws SQLException {
    if (database.dialect().receiptColumns().isEmpty()) {
      throw new SQLFeatureNotSupportedException(
          "A change feed needs PostgreSQL's logical decoding, and H2 has nothing like it.");
    }
    Follower feed = new Follower(database, options, timeout);
    database.share(new Cluster(database, feed));
    try {
      Link first = feed.connect();
      if (!feed.pass(() -> first.failure() == null)) {
        throw new SQLException("It failed at once, with " + first.failure(), first.failure());
      }
      feed.keeper = startThread("tandem-feed", () -> feed.keep(first));
      return feed;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SQLException("Interrupted", e);
    } finally {
      if (feed.keeper == null) {
        feed.close();
      }
    }
  }

  static Thread startThread(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  private Link connect() throws SQLException, InterruptedException {
    connections = new Connections(options);
    try {
      Link opened = new Link(this, connections);
      link = opened;
      return opened;
    } catch (SQLException | InterruptedException | RuntimeException e) {
      connections.cut();
      throw e;
    }
  }

  private void keep(Link first) {
    Link current = first;
    try {
      for (long pause = FIRST_RETRY_MILLIS; ; pause = Math.min(LONGEST_RETRY_MILLIS, 2 * pause)) {
        if (beatUntilFailure(current)) {
          pause = FIRST_RETRY_MILLIS;
        }
        // No two calls of a listener may overlap.
        current.awaitEnd(0);
        TimeUnit.MILLISECONDS.sleep(pause);
        try {
          current = connect();
        } catch (SQLException | RuntimeException e) {
          report(e);
        }
      }
    } catch (InterruptedException closing) {
      current.fail(closing);
    }
  }

  /** Returns whether the link was ever fresh. */
  private boolean beatUntilFailure(Link current) throws InterruptedException {
    long bound = options.bound().toNanos();
    boolean wasFresh = false;
    while (current.failure() == null) {
      current.check();
      long start = System.nanoTime();
      wasFresh |= pass(() -> current.failure() == null && System.nanoTime() - start < bound);
      if (wasFresh && trouble != null) {
        trouble = null;
        Diagnostics.LOG.log(Level.INFO, "The change feed of {0} is back", database.name());
      }
      TimeUnit.NANOSECONDS.sleep(Math.min(LONGEST_BEAT, bound / 4));
      report(current.failure());
    }
    return wasFresh;
  }

  private void report(@Nullable Throwable failure) {
    if (failure != null && !closed) {
      Diagnostics.LOG.log(
          trouble == null ? Level.WARNING : Level.DEBUG,
          "The change feed of "
              + database.name()
              + " is down. Caches are bypassed until it is back.",
          failure);
      trouble = failure;
    }
  }

  // Barriers

  @Override
  public boolean barrier(BooleanSupplier goOn) {
    return pass(withTimeout(goOn));
  }

  @Override
  public boolean barrier(long position, BooleanSupplier goOn) {
    return await(position, withTimeout(goOn));
  }

  private BooleanSupplier withTimeout(BooleanSupplier goOn) {
    long start = System.nanoTime();
    return () -> System.nanoTime() - start < timeout.toNanos() && goOn.getAsBoolean();
  }

  private boolean pass(BooleanSupplier goOn) {
    while (!closed && goOn.getAsBoolean()) {
      Link current = link;
      // The link may be null, or an old one, for a moment after a new one has come up.
      if (progress.await(0, LOOK_AGAIN) && current != null && current.failure() == null) {
        try {
          Sample sample = current.sampler.take();
          boolean passed = await(sample.flushed(), goOn);
          if (passed) {
            progress.confirm(sample.askedAt());
          }
          return passed;
        } catch (SQLException e) {
          current.fail(e);
        }
      }
    }
    return false;
  }

  private boolean await(long position, BooleanSupplier goOn) {
    for (int waits = 1; !progress.await(position, LOOK_AGAIN); waits++) {
      if (closed || !goOn.getAsBoolean()) {
        return false;
      }
      nudge(waits);
    }
    return true;
  }

  /**
   * Flushes the log again, less and less often as a wait goes on. The server can otherwise sit on a
   * commit for seconds: a flush may stop inside a record, and from version 16 on its sender can
   * miss the signal of one that comes just as it falls asleep.
   */
  void nudge(int waits) {
    Link current = link;
    long last = nudgedAt.get();
    long now = System.nanoTime();
    if (Integer.bitCount(waits) == 1
        && current != null
        && now - last > LOOK_AGAIN / 2
        && nudgedAt.compareAndSet(last, now)) {
      try {
        current.sampler.mark();
      } catch (SQLException e) {
        current.fail(e);
      }
    }
  }

  // The rest of what the protocol asks

  @Override
  public boolean isFresh() {
    return progress.isFresh();
  }

  @Override
  public boolean isUp() {
    return progress.isUp();
  }

  boolean isConnected() {
    Link current = link;
    return current != null && current.failure() == null;
  }

  @Override
  public boolean isAlwaysCurrent() {
    return options.current();
  }

  @Override
  public boolean follows(TableName table) {
    return schema.followed().contains(table);
  }

  @Override
  public void checkNotListener() {
    if (Thread.currentThread() == listenerThread) {
      throw new IllegalStateException(
          "A change feed's listener cannot use SQL or caches through Tandem, which would wait for"
              + " the listener itself. Use the rows it is given, or the connection of reload().");
    }
  }

  @Override
  public Duration timeout() {
    return timeout;
  }

  @Override
  public @Nullable Throwable trouble() {
    Link current = link;
    return trouble != null || current == null ? trouble : current.failure();
  }

  @Override
  public byte[] announce(Tx transaction, Collection<Shadow> written) {
    return own.announce(transaction, schema.fingerprint(), written).toBytes();
  }

  public Duration lag() {
    return progress.lag();
  }

  public void close() {
    closed = true;
    if (keeper != null) {
      keeper.interrupt();
    }
    connections.cut();
    boolean interrupted = Thread.interrupted();
    try {
      if (keeper != null) {
        keeper.join(Connections.SILENCE.toMillis());
      }
      Link last = link;
      if (last != null) {
        last.fail(new IllegalStateException("This Tandem is closed"));
        last.awaitEnd(Connections.SILENCE.toMillis());
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
