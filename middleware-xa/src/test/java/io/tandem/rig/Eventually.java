package io.tandem.rig;

import java.util.Collection;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Waits for states that no latch can announce, such as being blocked. */
public final class Eventually {
  private Eventually() {}

  public static void until(Callable<Boolean> condition) throws Exception {
    long start = System.nanoTime();
    while (!condition.call()) {
      if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(60)) {
        throw new AssertionError("The awaited state never came");
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
  }

  /** Waits until there are this many threads, and each is parked inside the named class. */
  public static void parkedIn(String className, int count, Collection<Thread> threads)
      throws Exception {
    until(
        () ->
            threads.size() == count
                && threads.stream().allMatch(thread -> isParkedIn(className, thread)));
  }

  public static boolean isParkedIn(String className, Thread thread) {
    StackTraceElement[] stack = thread.getStackTrace();
    for (StackTraceElement frame : stack) {
      if (frame.getClassName().endsWith("." + className)) {
        return stack[0].getMethodName().equals("park");
      }
    }
    return false;
  }
}
