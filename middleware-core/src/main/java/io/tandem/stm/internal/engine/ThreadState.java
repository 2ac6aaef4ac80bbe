package io.tandem.stm.internal.engine;

import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.bridge.AmbientSource;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All that a thread keeps between transactions: which attempt is current, and a wiped one to use
 * next, since allocating it would be much of a small transaction's cost.
 *
 * <p>A busy thread replaces its state now and then, between transactions. That keeps the state in
 * the young generation, where storing a reference needs no fence, and in memory that its own thread
 * allocated, away from other threads' cache lines.
 */
final class ThreadState {
  private static final int ATTEMPTS_BEFORE_RENEWAL = 1_024;
  private static final int SHORTCUT_COUNT = 256;
  private static final ThreadLocal<ThreadState> LOCAL = ThreadLocal.withInitial(ThreadState::new);

  /**
   * The states of busy threads, quicker to reach than {@link #LOCAL}. Races are harmless: a thread
   * uses an entry only if it put it there itself, and it overwrites that entry when it renews.
   */
  private static final @Nullable ThreadState[] SHORTCUTS = new ThreadState[SHORTCUT_COUNT];

  /** Changes only in the state of an {@link AmbientTransaction} transaction. */
  Thread owner = Thread.currentThread();

  /** Small, and mostly different from other threads'. */
  final int number = numberOf(owner);

  /** The attempt that accesses go to. Suspended ones follow through {@link MemoryAttempt#outer}. */
  @Nullable MemoryAttempt attempt;

  /** The attempts that were current when the handlers that are now running began. */
  @Nullable SetAside setAside;

  /** Where accesses go, whatever the {@link AmbientTransaction} sources say. */
  @Nullable ThreadState pinned;

  /** Which stripe of a {@link StripedSum} to try first. */
  int probe;

  private @Nullable MemoryAttempt spare;
  private int attempts;

  record SetAside(MemoryAttempt attempt, @Nullable SetAside earlier) {}

  private ThreadState() {}

  /** Do not keep the result beyond the end of the thread's outermost attempt. */
  static ThreadState get() {
    List<AmbientSource> sources = AmbientTransaction.sources;
    return sources == null ? own() : AmbientTransaction.stateFor(own(), sources);
  }

  /** A state that is no thread's own, and so must never renew. */
  static ThreadState detached() {
    ThreadState state = new ThreadState();
    state.attempts = Integer.MIN_VALUE;
    return state;
  }

  static ThreadState own() {
    Thread thread = Thread.currentThread();
    ThreadState state = SHORTCUTS[numberOf(thread)];
    return state != null && state.owner == thread ? state : LOCAL.get();
  }

  @SuppressWarnings("deprecation") // Its successor came with Java 19.
  private static int numberOf(Thread thread) {
    return (int) thread.getId() & (SHORTCUT_COUNT - 1);
  }

  /** Begins an attempt and makes it the current one. It may belong to this state's successor. */
  MemoryAttempt begin(TxOptions options, long deadline) {
    MemoryAttempt begun;
    if (attempt != null || setAside != null) {
      begun = new StoreAttempt(this);
      begun.outer = attempt;
    } else if (++attempts > ATTEMPTS_BEFORE_RENEWAL && pinned == null) {
      return renew().begin(options, deadline);
    } else {
      begun = spare != null ? spare : new StoreAttempt(this);
      spare = null;
    }
    begun.begin(options, deadline);
    attempt = begun;
    return begun;
  }

  /** Called when the block that began an attempt has returned. */
  void recycle(MemoryAttempt done) {
    if (done.tryClear()) {
      spare = done;
    }
  }

  private ThreadState renew() {
    ThreadState successor = new ThreadState();
    successor.probe = probe;
    LOCAL.set(successor);
    SHORTCUTS[number] = successor;
    return successor;
  }

  /** Takes an attempt out of the chain. JDBC transactions need not end in the order they began. */
  void unbind(MemoryAttempt ended) {
    if (attempt == ended) {
      attempt = ended.outer;
      return;
    }
    for (MemoryAttempt inner = attempt; inner != null; inner = inner.outer) {
      if (inner.outer == ended) {
        inner.outer = ended.outer;
      }
    }
  }

  /** Makes an attempt that is about to end the current one, so that its handlers find it. */
  void bringToFront(MemoryAttempt ending) {
    unbind(ending);
    ending.outer = attempt;
    attempt = ending;
  }

  /** Runs code as if the thread did not have its current transaction. */
  void outside(MemoryAttempt suspended, Runnable code) {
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
