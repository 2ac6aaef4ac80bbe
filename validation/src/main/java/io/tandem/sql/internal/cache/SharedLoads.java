package io.tandem.sql.internal.cache;

import io.tandem.stm.internal.bridge.Attempt;
import io.tandem.stm.internal.bridge.Deadline;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets concurrent misses of one key share one load.
 *
 * <p>A load that began before a waiter's call may be out of date for it, so its value is checked
 * like a hit, and its failure is not passed on. The next load began after, so it answers everyone.
 */
final class SharedLoads<K, V> {
  /** After this long a load is left to itself, and one of its waiters starts another. */
  private static final long PATIENCE = TimeUnit.SECONDS.toNanos(5);

  private final Map<K, Flight<V>> flights = new ConcurrentHashMap<>();

  private static final class Flight<V> {
    final CountDownLatch landed = new CountDownLatch(1);

    /**
     * Whether it ran in a transaction of its own. Its leader's may be older than a waiter's call.
     */
    volatile boolean fresh;

    volatile @Nullable Entry<V> entry;
    volatile @Nullable RuntimeException failure;

    /** The load that its waiters share next, however late each of them wakes. */
    @Nullable Flight<V> next;
  }

  Entry<V> load(K key, @Nullable Attempt attempt, Supplier<Entry<V>> load) {
    // Waiters with connections could drain the pool, and waiting loaders could wait for each other.
    boolean mayWait = !Loading.isUnderWay() && (attempt == null || !attempt.mayHoldConnection());
    Flight<V> other = null;
    for (int round = 0; mayWait && round < 2; round++) {
      Flight<V> own = new Flight<>();
      other = other == null ? board(key, own) : boardAfter(other, key, own);
      if (other == own) {
        return lead(key, own, attempt, load);
      }
      await(key, other, attempt);
      Entry<V> entry = other.entry;
      RuntimeException failure = other.failure;
      boolean answersCaller = round > 0 && attempt == null && other.fresh;
      if (entry != null && entry.dependencies == null) {
        break;
      } else if (entry != null && (answersCaller || entry.isValidFor(attempt))) {
        return entry;
      } else if (failure != null && answersCaller) {
        throw failure;
      }
    }
    return load.get();
  }

  /** Returns the key's load in flight, which is the offered one if there was none. */
  private Flight<V> board(K key, Flight<V> offered) {
    return Objects.requireNonNullElse(flights.putIfAbsent(key, offered), offered);
  }

  private Flight<V> boardAfter(Flight<V> previous, K key, Flight<V> offered) {
    synchronized (previous) {
      if (previous.next == null) {
        previous.next = board(key, offered);
      }
      return previous.next;
    }
  }

  private Entry<V> lead(
      K key, Flight<V> flight, @Nullable Attempt attempt, Supplier<Entry<V>> load) {
    flight.fresh = attempt == null;
    try {
      Entry<V> entry = load.get();
      flight.entry = entry;
      return entry;
    } catch (RuntimeException e) {
      // Otherwise the failure may be the leader's own: its writes, its timeout, its interrupt.
      if (attempt == null && !Thread.currentThread().isInterrupted()) {
        flight.failure = e;
      }
      throw e;
    } finally {
      flights.remove(key, flight);
      flight.landed.countDown();
    }
  }

  private void await(K key, Flight<V> flight, @Nullable Attempt attempt) {
    long deadline = attempt == null ? Deadline.NONE : attempt.deadline();
    try {
      if (!flight.landed.await(
          Math.min(PATIENCE, Deadline.nanosLeft(deadline)), TimeUnit.NANOSECONDS)) {
        if (attempt != null) {
          attempt.checkAlive();
        }
        flights.remove(key, flight);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CompletionException("Interrupted while waiting for another thread's load", e);
    }
  }
}
