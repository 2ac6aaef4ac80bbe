package io.tandem.stm.internal;

import org.jspecify.annotations.Nullable;

/**
 * All that a thread keeps between transactions. Attempts are allocated afresh, which costs less
 * than clearing an old one and leaves nothing large behind.
 */
@SuppressWarnings("unused")
final class ThreadState {
  private static final ThreadLocal<ThreadState> LOCAL = ThreadLocal.withInitial(ThreadState::new);

  final Thread owner = Thread.currentThread();

  /** The attempt that accesses go to. Suspended ones follow through {@link Attempt#outer}. */
  @Nullable Attempt attempt;

  /** The attempts that were current when the handlers that are now running began. */
  @Nullable SetAside setAside;

  /** Which stripe of a {@link Tally} to try first. */
  int probe;

  // The collector packs threads' states side by side, and each is written twice in a transaction.
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  record SetAside(Attempt attempt, @Nullable SetAside earlier) {}

  private ThreadState() {}

  static ThreadState get() {
    return LOCAL.get();
  }

  /** Takes an attempt out of the chain. JDBC transactions need not end in the order they began. */
  void unbind(Attempt ended) {
    if (attempt == ended) {
      attempt = ended.outer;
      return;
    }
    for (Attempt inner = attempt; inner != null; inner = inner.outer) {
      if (inner.outer == ended) {
        inner.outer = ended.outer;
      }
    }
  }

  /** Makes an attempt that is about to end the current one, so that its handlers find it. */
  void bringToFront(Attempt ending) {
    unbind(ending);
    ending.outer = attempt;
    attempt = ending;
  }

  /** Runs code as if the thread did not have its current transaction. */
  void outside(Attempt suspended, Runnable code) {
    SetAside earlier = setAside;
    setAside = new SetAside(suspended, earlier);
    attempt = null;
    try {
      code.run();
    } finally {
      attempt = suspended;
      setAside = earlier;
    }
  }
}
