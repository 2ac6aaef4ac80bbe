package io.tandem.bench.sql;

import io.tandem.stm.Atomic;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;

/** Times outside writes, from sending one until a thread that waits on its cached row wakes. */
final class Lag {
  /** Outside the range of the load, so that nothing else changes it. */
  static final int KEY = Accounts.KEYS;

  private static final long PAUSE_MILLIS = 3;

  private final List<Long> nanos = new ArrayList<>();

  Lag(Bank cached, DataSource outside, int millis) throws Exception {
    ExecutorService waiter = Executors.newSingleThreadExecutor();
    try (Connection connection = outside.getConnection()) {
      long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
      while (end - System.nanoTime() > 0) {
        nanos.add(timeOne(cached, connection, waiter));
      }
    } finally {
      waiter.shutdownNow();
    }
    Collections.sort(nanos);
  }

  private static long timeOne(Bank cached, Connection outside, ExecutorService waiter)
      throws Exception {
    long old = cached.balance(0, KEY);
    Semaphore waiting = new Semaphore(0);
    Future<Long> woke =
        waiter.submit(
            () ->
                Atomic.call(
                    tx -> {
                      long now = System.nanoTime();
                      if (cached.balance(0, KEY) == old) {
                        waiting.release();
                        tx.retry();
                      }
                      return now;
                    }));
    waiting.acquire();
    Thread.sleep(PAUSE_MILLIS);
    long sent = System.nanoTime();
    new Accounts(Instance.TABLE).add(outside, KEY, 1);
    return Math.max(0, woke.get(1, TimeUnit.MINUTES) - sent);
  }

  List<String> row(String label) {
    return List.of(label, Integer.toString(nanos.size()), percentile(50), percentile(99));
  }

  private String percentile(int rank) {
    return String.format(Locale.ROOT, "%.1f", nanos.get((nanos.size() - 1) * rank / 100) / 1e6);
  }
}
