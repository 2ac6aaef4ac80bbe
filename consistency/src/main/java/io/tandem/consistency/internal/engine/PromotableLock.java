package io.tandem.consistency.internal.engine;

/** A lock for many readers or one writer, in which a reader can become the writer. */
final class PromotableLock {
  private static final State FREE = new State(0, false);
  private static final State WRITING = new State(0, true);

  private final Memory.Cell<State> state;

  /** A promotion claims the lock at once, which keeps new readers out while the others leave. */
  private record State(int readers, boolean claimed) {
    boolean isOpen() {
      return !claimed;
    }

    State plusReaders(int count) {
      return new State(readers + count, claimed);
    }

    State claim() {
      return new State(readers, true);
    }
  }

  PromotableLock(Memory memory) {
    state = memory.cell(FREE);
  }

  void lockRead() {
    state.await(State::isOpen, s -> s.plusReaders(1));
  }

  boolean tryLockRead() {
    return state.step(any -> true, s -> s.isOpen() ? s.plusReaders(1) : s, State::isOpen);
  }

  void unlockRead() {
    state.update(s -> s.plusReaders(-1));
  }

  void lockWrite() {
    state.await(FREE::equals, s -> WRITING);
  }

  /** Waits for the other readers to leave, and so deadlocks if one of them promotes too. */
  void promote() {
    state.await(s -> s.readers() == 1, s -> WRITING);
  }

  /** The paper's {@code can-promote}: false if another reader claimed the lock first. */
  boolean tryPromote() {
    boolean first = state.step(any -> true, State::claim, State::isOpen);
    if (first) {
      promote();
    }
    return first;
  }

  void unlockWrite() {
    state.set(FREE);
  }

  void awaitOpen() {
    state.await(State::isOpen, same -> same);
  }
}
