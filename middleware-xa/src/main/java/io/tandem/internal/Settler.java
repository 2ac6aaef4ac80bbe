package io.tandem.internal;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import io.tandem.sql.internal.transaction.Database;
import io.tandem.stm.internal.bridge.Attempt;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import javax.sql.DataSource;

/**
 * Finds out, in the background, what became of commits whose connection failed, and ends their
 * memory to match. It keeps asking for as long as the database is away.
 */
final class Settler {
  /** The longest wait for one reply to a question of Tandem's own. */
  static final int REPLY_MILLIS = 5_000;

  private static final long LONGEST_PAUSE_MILLIS = 500;
  private static final long STOP_WAIT = TimeUnit.SECONDS.toNanos(15);

  final AtomicLong inDoubt = new AtomicLong();

  private final AtomicLong asking = new AtomicLong();
  private final Duration timeout;
  private final Map<String, Endpoint> endpoints;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final Set<Thread> borrowers = ConcurrentHashMap.newKeySet();
  private final CompletableFuture<Boolean> closed = new CompletableFuture<>();

  Settler(Duration timeout, Map<String, Endpoint> endpoints) {
    this.timeout = timeout;
    this.endpoints = endpoints;
  }

  int timeoutMillis() {
    return (int) timeout.toMillis();
  }

  /** Asks for the fate of a transaction whose connection has failed, and sees that it ends. */
  void ask(Database database, Receipt receipt, CompletableFuture<Outcome> outcome) {
    // Whoever borrows a connection asks too, and may hold the only one that the pool has left.
    Receipt orphan =
        connection -> {
          Optional<Outcome> answer = receipt.ask(connection);
          answer.filter(known -> known != Outcome.UNKNOWN).ifPresent(outcome::complete);
          return answer;
        };
    database.pool().orphans().add(orphan);
    asking.incrementAndGet();
    CompletableFuture<Void> unused =
        outcome.thenRun(
            () -> {
              database.pool().orphans().remove(orphan);
              asking.decrementAndGet();
            });
    persist(outcome, () -> askOnce(database, receipt));
  }

  private Optional<Outcome> askOnce(Database database, Receipt receipt) throws Exception {
    try (Connection connection = borrow(() -> connect(database.pool().source()))) {
      int usual = connection.getNetworkTimeout();
      connection.setNetworkTimeout(Runnable::run, REPLY_MILLIS);
      try {
        connection.setAutoCommit(true);
        return receipt.ask(connection);
      } finally {
        connection.setNetworkTimeout(Runnable::run, usual);
      }
    }
  }

  private static Connection connect(DataSource pool) throws SQLException {
    Optional<Connection> spare = SpareConnection.beside(pool);
    return spare.isPresent() ? spare.get() : pool.getConnection();
  }

  /** HikariCP replaces a discarded connection for a new borrower, but not for one that waits. */
  void refill(DataSource pool) {
    if (SpareConnection.hasWaiters(pool)) {
      start(
          "tandem-settler",
          () -> {
            try {
              borrow(pool::getConnection).close();
            } catch (Exception e) {
              Diagnostics.LOG.log(Level.DEBUG, "The pool did not replace a connection", e);
            }
          });
    }
  }

  private Connection borrow(Callable<Connection> source) throws Exception {
    borrowers.add(Thread.currentThread());
    try {
      return source.call();
    } finally {
      borrowers.remove(Thread.currentThread());
    }
  }

  /** Whether a transaction that lost its connection may still be open, or prepared. */
  boolean isAsking() {
    return asking.get() > 0;
  }

  /** Carries out a decision to commit on a branch whose second phase failed. */
  void finishCommit(PreparedBranch branch, CompletableFuture<Outcome> outcome) {
    Endpoint endpoint = Objects.requireNonNull(endpoints.get(branch.database()));
    persist(outcome, () -> branch.commit((Endpoint.OfDatabase) endpoint));
  }

  private void persist(CompletableFuture<Outcome> outcome, Callable<Optional<Outcome>> question) {
    start(
        "tandem-settler",
        () -> {
          long pause = 5;
          do {
            try {
              question.call().ifPresent(outcome::complete);
            } catch (Exception e) {
              Diagnostics.LOG.log(Level.DEBUG, "A database cannot tell a commit's outcome yet", e);
            }
            pause = Math.min(LONGEST_PAUSE_MILLIS, 2 * pause);
          } while (!outcome.isDone() && pause(pause));
        });
  }

  /**
   * Waits for the set time. An interrupt does not cut it short: the caller needs the truth more.
   */
  Outcome await(CompletableFuture<Outcome> outcome) {
    return waitFor(outcome, timeout.toNanos()).orElse(Outcome.UNKNOWN);
  }

  /** Returns false, at once, when this is closed. */
  boolean pause(long millis) {
    return waitFor(closed, TimeUnit.MILLISECONDS.toNanos(millis)).isEmpty();
  }

  private static <T> Optional<T> waitFor(CompletableFuture<T> future, long nanos) {
    long start = System.nanoTime();
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return Optional.of(future.get(nanos - (System.nanoTime() - start), TimeUnit.NANOSECONDS));
        } catch (InterruptedException e) {
          interrupted = true;
        } catch (TimeoutException | ExecutionException e) {
          return Optional.empty();
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Ends an attempt that is held in doubt, when its outcome is known.
   *
   * @param isAllOrNothing whether even an unknown outcome is a whole commit or none, and is over
   */
  void settleLater(Attempt attempt, CompletableFuture<Outcome> outcome, boolean isAllOrNothing) {
    inDoubt.incrementAndGet();
    if (outcome.isDone()) {
      settle(attempt, outcome.join(), isAllOrNothing);
      return;
    }
    Diagnostics.LOG.log(Level.WARNING, "A commit's outcome is unknown; what it wrote stays held");
    CompletableFuture<Void> unused =
        outcome.thenAccept(
            known -> start("tandem-settler", () -> settle(attempt, known, isAllOrNothing)));
  }

  private void settle(Attempt attempt, Outcome outcome, boolean isAllOrNothing) {
    if (outcome == Outcome.UNKNOWN && isAllOrNothing && attempt.releaseUnknown()) {
      inDoubt.decrementAndGet();
      Diagnostics.LOG.log(
          Level.ERROR, "A database cannot tell whether it committed. Check its data.");
      return;
    } else if (outcome == Outcome.UNKNOWN) {
      Diagnostics.LOG.log(
          Level.ERROR,
          "A database cannot tell whether it committed, or has lost its part. Check its data, and"
              + " restart the application so that memory is loaded afresh.");
      return;
    }
    attempt.settle(outcome == Outcome.COMMITTED);
    inDoubt.decrementAndGet();
    Diagnostics.LOG.log(Level.INFO, "A commit that was in doubt is settled: {0}", outcome);
  }

  /** Runs work on a thread that {@link #close} waits for. */
  void start(String name, Runnable work) {
    threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    threads.add(thread);
    thread.start();
  }

  void close() {
    closed.complete(true);
    // A handler that runs on one of them may be the caller.
    threads.remove(Thread.currentThread());
    long start = System.nanoTime();
    try {
      for (Thread thread : threads) {
        while (thread.isAlive() && System.nanoTime() - start < STOP_WAIT) {
          // They would wait out the pool's timeout. No others: an interrupt closes H2's files.
          borrowers.forEach(Thread::interrupt);
          thread.join(100);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (inDoubt.get() > 0) {
      Diagnostics.LOG.log(
          Level.WARNING,
          "Closed with {0} commit(s) in doubt. What they wrote to memory stays held for good.",
          inDoubt);
    }
  }
}
