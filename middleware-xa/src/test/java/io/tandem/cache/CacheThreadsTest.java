package io.tandem.cache;

import static io.tandem.rig.Rig.await;
import static io.tandem.rig.Rig.join;
import static io.tandem.rig.Rig.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.ThreadMXBean;
import io.tandem.rig.Eventually;
import io.tandem.rig.SharedRig;
import io.tandem.sql.TxCache;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What a cache costs its threads, and what they may learn from each other's loads. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#engines")
class CacheThreadsTest extends SharedRig {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private final List<Thread> waiting = new CopyOnWriteArrayList<>();

  @Test
  void hit_outsideATransaction_allocatesNothing() throws Exception {
    TxCache<Integer, Long> cells = cache(this::read);
    int hits = 100_000;
    long allocated = 0;
    for (int round = 0; round < 2; round++) {
      write(2, round);
      long before = THREADS.getCurrentThreadAllocatedBytes();
      for (int i = 0; i < hits; i++) {
        cells.get(1);
      }
      allocated = THREADS.getCurrentThreadAllocatedBytes() - before;
    }
    System.out.println("Allocated by " + hits + " hits: " + allocated + " bytes");
    assertThat(allocated).isLessThan(hits / 10);
    assertThat(cells.stats().loads()).isOne();
  }

  @Test
  void loader_runs_underNoMonitor() {
    TxCache<Integer, Integer> monitors =
        cache(
            id -> {
              read(id);
              @SuppressWarnings("deprecation") // Its replacement needs Java 19.
              long[] self = {Thread.currentThread().getId()};
              return THREADS.getThreadInfo(self, true, false)[0].getLockedMonitors().length;
            });
    assertThat(monitors.get(1)).isZero();
  }

  @Test
  void virtualThreads_missingWithASlowLoader_leaveTheCarriersFree() throws Exception {
    assumeTrue(Runtime.version().feature() >= 21);
    int keys = 300;
    CountDownLatch loading = new CountDownLatch(keys);
    CountDownLatch resume = new CountDownLatch(1);
    TxCache<Integer, Long> slow =
        cache(
            key -> {
              loading.countDown();
              await(resume);
              return read(1) + key;
            });
    ExecutorService virtual =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    try {
      List<Future<Long>> misses = new ArrayList<>();
      for (int i = 0; i < 5 * keys; i++) {
        int key = i % keys;
        misses.add(virtual.submit(() -> slow.get(key) - key));
      }
      await(loading);
      assertThat(join(virtual.submit(() -> write(1, 11)))).isOne();
      resume.countDown();
      for (Future<Long> miss : misses) {
        assertThat(join(miss)).isEqualTo(11);
      }
    } finally {
      virtual.shutdownNow();
    }
  }

  @Test
  void waiter_whoCameAfterACommit_doesNotGetTheOlderLoad() throws Exception {
    waiting.clear();
    PausedLoader<Integer, Long> loader = new PausedLoader<>(this::read);
    TxCache<Integer, Long> cells = cache(loader);
    Future<Long> leader = loader.startMiss(cells, 1);
    write(1, 11);
    Future<Long> waiter = startWaiting(() -> cells.get(1));
    Eventually.parkedIn("SharedLoads", 1, waiting);
    loader.resume();

    assertThat(List.of(join(leader), join(waiter))).containsExactly(10L, 11L);
  }

  private <T> Future<T> startWaiting(Callable<T> work) {
    return start(
        () -> {
          waiting.add(Thread.currentThread());
          return work.call();
        });
  }
}
