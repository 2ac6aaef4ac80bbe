package io.tandem.stm.contention;

import static io.tandem.stm.testing.OtherThread.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class VirtualThreadTest {
  private ExecutorService threads;

  @BeforeEach
  void needsVirtualThreads() throws ReflectiveOperationException {
    assumeTrue(Runtime.version().feature() >= 21, "virtual threads came with Java 21");
    threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
  }

  @Test
  void retry_farMoreWaitersThanCarriers_allGetThrough() throws Exception {
    int count = 10_000;
    TxRef<Boolean> open = TxRef.of(false);
    TxRef<Integer> passed = TxRef.of(0);
    CountDownLatch waiting = new CountDownLatch(count);
    List<Future<?>> tasks = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      tasks.add(
          threads.submit(
              () ->
                  Atomic.run(
                      tx -> {
                        if (!open.get()) {
                          waiting.countDown();
                          tx.retry();
                        }
                        passed.update(n -> n + 1);
                      })));
    }
    await(waiting);
    tasks.add(threads.submit(() -> open.set(true)));
    for (Future<?> task : tasks) {
      task.get();
    }

    assertThat(passed.get()).isEqualTo(count);
  }

  @Test
  void get_holderIsParked_leavesItACarrierToFinishOn() throws Exception {
    int count = 200;
    TxRef<Integer> ref = TxRef.of(0);
    CountDownLatch held = new CountDownLatch(1);
    CountDownLatch reading = new CountDownLatch(count);
    Future<?> holder =
        threads.submit(
            () ->
                Atomic.run(
                    tx -> {
                      ref.set(1);
                      tx.onCommit(
                          () -> {
                            held.countDown();
                            await(reading);
                          });
                    }));
    await(held);
    Callable<Integer> read =
        () ->
            Atomic.call(
                tx -> {
                  reading.countDown();
                  return ref.get();
                });

    for (Future<Integer> reader : threads.invokeAll(Collections.nCopies(count, read))) {
      assertThat(reader.get()).isEqualTo(1);
    }
    holder.get();
  }
}
