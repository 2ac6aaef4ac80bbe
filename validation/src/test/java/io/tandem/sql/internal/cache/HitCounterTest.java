package io.tandem.sql.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HitCounterTest {
  @Test
  void sum_withMoreThreadsThanSlots_losesNothing() throws InterruptedException {
    HitCounter counter = new HitCounter();
    Runnable hits =
        () -> {
          for (int i = 0; i < 200_000; i++) {
            counter.add(1);
          }
        };
    List<Thread> threads = Stream.generate(() -> new Thread(hits)).limit(200).toList();
    threads.forEach(Thread::start);
    for (Thread thread : threads) {
      thread.join();
    }
    assertThat(counter.sum()).isEqualTo(200 * 200_000L);
  }
}
