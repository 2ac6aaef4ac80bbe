package io.tandem.stm.internal;

import io.tandem.stm.TxException;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that something other than Tandem begins, binds to threads, suspends and ends. It
 * has one attempt, and a {@link ThreadState} of its own that stands in for that of whichever thread
 * it is bound to.
 */
public final class Ambient {
  /** Null while there are none, which is all that the usual access has to look at. */
  static volatile @Nullable List<Source> sources;

  private final ThreadState state = ThreadState.detached();
  private final Attempt attempt = state.begin(Bound.AT_MOST_ONCE, Deadline.NONE);

  private @Nullable Hook handled;

  /** A transaction manager. */
  @FunctionalInterface
  public interface Source {
    /** The transaction that it has bound to this thread. Asked at every access. */
    @Nullable Ambient current();
  }

  public Ambient() {}

  /** One in which every access fails. */
  public static Ambient failed(TxException exception) {
    Ambient ambient = new Ambient();
    ambient.attempt.markDoomed(0, new Doom.Failure(exception));
    return ambient;
  }

  public static synchronized void add(Source source) {
    sources = Stream.concat(all(), Stream.of(source)).toList();
  }

  public static synchronized void remove(Source source) {
    List<Source> rest = all().filter(other -> other != source).toList();
    sources = rest.isEmpty() ? null : rest;
  }

  private static Stream<Source> all() {
    List<Source> present = sources;
    return present == null ? Stream.empty() : present.stream();
  }

  /** The state that a thread's accesses go to. */
  static ThreadState stateFor(ThreadState own, List<Source> sources) {
    // Once its attempt has ended, handlers run, and those may begin transactions of any kind.
    if (own.pinned != null && own.pinned.attempt != null) {
      return own.pinned;
    }
    for (Source source : sources) {
      Ambient ambient = source.current();
      if (ambient != null) {
        ambient.state.owner = own.owner;
        return ambient.state;
      }
    }
    return own;
  }

  /** Runs code with accesses going where an attempt's do, whatever the sources say meanwhile. */
  public static <T> T within(Attempt attempt, Supplier<T> code) {
    ThreadState own = ThreadState.own();
    ThreadState earlier = own.pinned;
    own.pinned = attempt.thread;
    attempt.thread.owner = own.owner;
    try {
      return code.get();
    } finally {
      own.pinned = earlier;
    }
  }

  /** Whether this thread is the one that used the attempt last. */
  public static boolean isOwnThread(Attempt attempt) {
    return attempt.thread.owner == Thread.currentThread();
  }

  public Attempt attempt() {
    return attempt;
  }

  /** Whether an atomic block or explicit transaction has joined it, and has yet to end. */
  public boolean hasOpenBlock() {
    return attempt.bounds - attempt.jdbcBounds > 1 || state.attempt != attempt;
  }

  /** Like {@link #hasOpenBlock}, counting JDBC transactions too. */
  public boolean hasOpenBound() {
    return attempt.bounds > 1 || hasOpenBlock();
  }

  /** Runs the before-commit handlers that have not run yet. Throws if it cannot commit. */
  public void beforeCommit() {
    within(
        attempt,
        () -> {
          if (hasOpenBlock()) {
            throw attempt.fail(
                Attempt.rolledBack(
                    "it was told to commit inside one of its own atomic blocks", null));
          }
          attempt.checkAlive();
          Hook.runBeforeCommit(attempt, handled);
          handled = attempt.hooks;
          return true;
        });
  }

  /**
   * Ends the attempt and runs its remaining handlers.
   *
   * @param conclusion as the last part of {@link Participant#commit}: publishes, or throws
   */
  public void end(Runnable conclusion) {
    within(
        attempt,
        () -> {
          try {
            conclusion.run();
          } catch (RuntimeException forTheManagerToReport) {
            if (!attempt.hasEnded()) {
              // A thread that found this attempt just before its timeout must not commit it.
              attempt.markFailed(0, "its manager ended it", forTheManagerToReport);
              attempt.bounds = 1;
              Ending.abandonBound(attempt);
              return false;
            }
          }
          Ending.afterDecision(attempt);
          return true;
        });
  }
}
