package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.Suspension;
import org.jspecify.annotations.Nullable;

/** A {@link Suspension} in the engine: the attempts that it has set aside. */
public final class ThreadSuspension implements Suspension {
  private final ThreadState thread;
  private final ThreadState.SetAside aside;

  private ThreadSuspension(ThreadState thread, MemoryAttempt attempt) {
    this.thread = thread;
    aside = new ThreadState.SetAside(attempt, thread.setAside);
    thread.setAside = aside;
    thread.attempt = null;
    IndependentBlock.suspend(attempt);
  }

  public static @Nullable ThreadSuspension begin() {
    MemoryAttempt attempt = MemoryAttempt.current();
    return attempt == null ? null : new ThreadSuspension(attempt.thread, attempt);
  }

  @Override
  public void end() {
    thread.setAside = aside.earlier();
    MemoryAttempt resumed = aside.attempt();
    while (resumed != null && resumed.hasEnded()) {
      resumed = resumed.outer;
    }
    MemoryAttempt last = thread.attempt;
    if (last == null) {
      thread.attempt = resumed;
      return;
    }
    while (last.outer != null) {
      last = last.outer;
    }
    last.outer = resumed;
  }
}
