package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * Lets one Tandem's attempts in, ends their statements when time is up, and waits for them to
 * leave.
 */
public final class Admission {
  private static final long CLOSE_WAIT = TimeUnit.SECONDS.toNanos(30);

  /** Cancels statements. It has no thread until there is a timeout to watch. */
  private final ScheduledThreadPoolExecutor timer =
      new ScheduledThreadPoolExecutor(1, this::timerThread);

  private final List<Thread> threads = new CopyOnWriteArrayList<>();
  private final AtomicInteger inFlight = new AtomicInteger();
  private volatile boolean closing;
  private volatile boolean closed;

  public Admission() {
    timer.setRemoveOnCancelPolicy(true);
  }

  private Thread timerThread(Runnable work) {
    Thread thread = new Thread(work, "tandem-timeouts");
    thread.setDaemon(true);
    threads.add(thread);
    return thread;
  }

  /** Cancels a statement after a delay, and repeats that, since too early a cancel does nothing. */
  Future<?> cancelAfter(long nanos, Runnable cancel) {
    return timer.scheduleWithFixedDelay(
        cancel, nanos, TimeUnit.MILLISECONDS.toNanos(100), TimeUnit.NANOSECONDS);
  }

  /** Admits an attempt. While closing, only the reruns of transactions in flight get in. */
  void enter(boolean rerun) throws SQLException {
    inFlight.incrementAndGet();
    if (closed || (closing && !rerun)) {
      leave();
      throw closedError();
    }
  }

  void leave() {
    inFlight.decrementAndGet();
  }

  void checkOpen() throws SQLException {
    if (closed) {
      throw closedError();
    }
  }

  private static SQLException closedError() {
    return new SQLNonTransientConnectionException("This Tandem is closed", "08003");
  }

  /** Waits for the transactions in flight, for a bounded time, and ends the timer's thread. */
  public void close() {
    closing = true;
    boolean interrupted = Thread.interrupted();
    long start = System.nanoTime();
    // Idle for a while and not just for an instant, which could be the pause before a rerun.
    for (int idle = inFlight.get() == 0 ? 0 : -20;
        idle < 1 && System.nanoTime() - start < CLOSE_WAIT; ) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
      idle = inFlight.get() == 0 ? idle + 1 : -20;
    }
    closed = true;
    if (inFlight.get() > 0) {
      Diagnostics.LOG.log(
          System.Logger.Level.WARNING, "Closed with {0} transaction(s) still open", inFlight);
    }
    timer.shutdownNow();
    try {
      for (Thread thread : threads) {
        thread.join(TimeUnit.NANOSECONDS.toMillis(CLOSE_WAIT));
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
