package io.tandem.stm.internal;

import org.jspecify.annotations.Nullable;

/** A time, between two calls, in which a thread runs as if it had no transaction. */
public final class Suspension {
  private final ThreadState thread;
  private final ThreadState.SetAside aside;

  private Suspension(ThreadState thread, Attempt attempt) {
    this.thread = thread;
    aside = new ThreadState.SetAside(attempt, thread.setAside);
    thread.setAside = aside;
    thread.attempt = null;
    Independent.suspend(attempt);
  }

  /** Sets the thread's transactions aside, or returns null if it has none. */
  public static @Nullable Suspension begin() {
    Attempt attempt = Attempt.current();
    return attempt == null ? null : new Suspension(attempt.thread, attempt);
  }

  /** Gives them back, beneath any that was opened meanwhile and is still open. */
  public void end() {
    thread.setAside = aside.earlier();
    Attempt resumed = aside.attempt();
    while (resumed != null && resumed.hasEnded()) {
      resumed = resumed.outer;
    }
    Attempt last = thread.attempt;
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
