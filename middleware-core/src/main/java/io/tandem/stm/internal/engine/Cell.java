package io.tandem.stm.internal.engine;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A value behind a versioned lock: the one kind of ref. It takes 32 bytes, with none to spare. */
public non-sealed class Cell<T extends @Nullable Object> extends Versioned implements TxRef<T> {
  private static final VarHandle VALUE = field(MethodHandles.lookup(), "value", Object.class);

  /** The last committed value. */
  volatile T value;

  @SuppressWarnings("NullAway.Init") // Set through the handle, which spares each new ref a fence.
  public Cell(T value) {
    VALUE.set(this, value);
    VarHandle.storeStoreFence();
  }

  @Override
  public final T get() {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    if (attempt != null) {
      return attempt.read(this);
    }
    return ThreadRecording.isUnderWay() ? Atomic.call(tx -> get()) : committed();
  }

  @Override
  public final void set(T value) {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    if (attempt != null) {
      attempt.write(this, value);
    } else {
      Atomic.run(tx -> set(value));
    }
  }

  @Override
  public final T update(UnaryOperator<T> function) {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    if (attempt == null) {
      return Atomic.call(tx -> update(function));
    }
    T updated = function.apply(attempt.read(this));
    attempt.write(this, updated);
    return updated;
  }

  /** The last committed value, even if a committer holds the cell. It does not count as a read. */
  public final T peek() {
    return value;
  }

  /** Reads outside a transaction. A committer is waited for: its database may show it already. */
  public final T committed() {
    while (isHeld(word)) {
      PollingWait.untilReleased(this, null);
    }
    return value;
  }

  @Override
  final boolean tryHold() {
    long state = word;
    return !isHeld(state) && WORD.compareAndSet(this, state, state | HELD);
  }

  @Override
  protected final void release() {
    WORD.setRelease(this, version(word));
  }

  @Override
  final void publish(@Nullable Object value, long version) {
    MemorySnapshot.preserve(this, version);
    VALUE.setRelease(this, value);
    WORD.setRelease(this, version);
    wakeWatchers();
  }

  @Override
  final void setInDoubt(boolean inDoubt) {
    word = version(word) | (inDoubt ? FLAGS : HELD);
  }

  /** Keeps a map's cell from being dropped; returns false if it has been. */
  protected boolean pin() {
    return true;
  }

  protected void unpin() {}

  /** For a part of a collection that has no label, the class of the cells that lead to it. */
  protected @Nullable Class<?> entrance() {
    return null;
  }

  @Override
  public String toString() {
    T held = value;
    String identity = "TxRef@" + Integer.toHexString(hash);
    return held == null ? identity : identity + " of " + held.getClass().getName();
  }
}
