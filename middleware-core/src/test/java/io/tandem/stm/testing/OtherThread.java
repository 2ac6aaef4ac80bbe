package io.tandem.stm.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;

/** Code running on a thread of its own, so that a test can force an order. */
public final class OtherThread<T> {
  private static final long PATIENCE_SECONDS = 60;

  private final FutureTask<T> task;
  private final Thread thread;

  private OtherThread(Callable<T> code) {
    task = new FutureTask<>(code);
    thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
  }

  public static <T> OtherThread<T> call(Callable<T> code) {
    return new OtherThread<>(code);
  }

  public static OtherThread<Object> run(Runnable code) {
    return new OtherThread<>(Executors.callable(code));
  }

  /** Runs code to its end, outside the caller's transaction. */
  public static void elsewhere(Runnable code) {
    run(code).join();
  }

  public static void await(CountDownLatch latch) {
    try {
      assertThat(latch.await(PATIENCE_SECONDS, TimeUnit.SECONDS)).as("latch opened").isTrue();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns the result, or throws what the code threw. */
  public T join() {
    try {
      return task.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      }
      throw new AssertionError(e);
    } catch (InterruptedException | TimeoutException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns once the thread is parked, and fails if it ends instead. */
  public OtherThread<T> parked() {
    while (thread.getState() != Thread.State.WAITING
        && thread.getState() != Thread.State.TIMED_WAITING) {
      assertThat(task.isDone()).as("ended without waiting").isFalse();
      LockSupport.parkNanos(100_000);
    }
    return this;
  }

  public void interrupt() {
    thread.interrupt();
  }
}
