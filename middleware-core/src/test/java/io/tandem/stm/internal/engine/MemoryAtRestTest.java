package io.tandem.stm.internal.engine;

import static io.tandem.stm.testing.OtherThread.elsewhere;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.ThreadMXBean;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import io.tandem.stm.TxRef;
import io.tandem.stm.testing.OtherThread;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What the engine keeps in memory at rest. */
class MemoryAtRestTest {
  private final Cell<Object> cell = new Cell<>(null);

  private static void assertCollected(WeakReference<?> reference) {
    for (int tries = 0; tries < 10 && !reference.refersTo(null); tries++) {
      System.gc();
    }
    assertThat(reference.get()).isNull();
  }

  @Test
  void of_takesAtMost32Bytes() {
    assumeTrue(
        Boolean.parseBoolean(
            ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
                .getVMOption("UseCompressedOops")
                .getValue()));
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Object[] refs = new Object[100_000];

    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < refs.length; i++) {
      refs[i] = TxRef.of("shared");
    }
    long each = (threads.getCurrentThreadAllocatedBytes() - before) / refs.length;

    assertThat(each).isBetween(16L, 32L);
  }

  @Test
  void retry_waitersTimeOut_leaveNoWatcher() {
    Atomic.Runner timed = Atomic.with(TxOptions.defaults().timeout(Duration.ofNanos(200_000)));
    List<OtherThread<Object>> waiters =
        Stream.generate(
                () ->
                    OtherThread.run(
                        () -> {
                          for (int i = 0; i < 200; i++) {
                            assertThatThrownBy(
                                    () ->
                                        timed.run(
                                            tx -> {
                                              cell.get();
                                              cell.get();
                                              tx.retry();
                                            }))
                                .hasCauseInstanceOf(TimeoutException.class);
                          }
                        }))
            .limit(4)
            .toList();
    waiters.forEach(OtherThread::join);

    assertThat(cell.watcher).isNull();
  }

  @Test
  void unlessWaited_nothingChanges_returnsAndLeavesNoWatcher() {
    AtomicInteger runs = new AtomicInteger();
    Atomic.run(
        tx -> {
          runs.incrementAndGet();
          cell.get();
          RetryWait.unlessWaited(MemoryAttempt.current(), TimeUnit.MILLISECONDS.toNanos(5));
        });

    assertThat(runs).hasValueGreaterThan(1);
    assertThat(cell.watcher).isNull();
  }

  @Test
  void run_ended_itsThreadKeepsNothingThatItTouched() {
    List<WeakReference<?>> touched = new ArrayList<>();
    Atomic.run(
        tx -> {
          TxRef<Object> read = TxRef.of(null);
          TxRef<Object> written = TxRef.of(read.get());
          written.set(new Object());
          Stream.of(read, written, written.get()).map(WeakReference::new).forEach(touched::add);
        });

    touched.forEach(MemoryAtRestTest::assertCollected);
  }

  @Test
  void readOnly_ended_keepsNoOldValue() {
    cell.set(new Object());
    WeakReference<?> old = new WeakReference<>(cell.get());
    Atomic.with(TxOptions.defaults().readOnly())
        .run(
            tx -> {
              elsewhere(() -> cell.set("new"));
              assertThat(cell.get()).isSameAs(old.get());
            });

    assertCollected(old);
  }
}
