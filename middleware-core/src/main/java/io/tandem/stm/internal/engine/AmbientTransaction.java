package io.tandem.stm.internal.engine;

import io.tandem.stm.TxException;
import io.tandem.stm.internal.bridge.Ambient;
import io.tandem.stm.internal.bridge.AmbientSource;
import io.tandem.stm.internal.bridge.Bound;
import io.tandem.stm.internal.bridge.Deadline;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An {@link Ambient} transaction in the engine. It has a {@link ThreadState} of its own that stands
 * in for that of whichever thread it is bound to.
 */
public final class AmbientTransaction implements Ambient {
  /** Null while there are none, which is all that the usual access has to look at. */
  static volatile @Nullable List<AmbientSource> sources;

  private final ThreadState state = ThreadState.detached();
  private final MemoryAttempt attempt = state.begin(Bound.AT_MOST_ONCE, Deadline.NONE);

  private @Nullable HandlerNode handled;

  public static AmbientTransaction failed(TxException exception) {
    AmbientTransaction ambient = new AmbientTransaction();
    ambient.attempt.markDoomed(0, new Doom.Failure(exception));
    return ambient;
  }

  public static synchronized void add(AmbientSource source) {
    sources = Stream.concat(all(), Stream.of(source)).toList();
  }

  public static synchronized void remove(AmbientSource source) {
    List<AmbientSource> rest = all().filter(other -> other != source).toList();
    sources = rest.isEmpty() ? null : rest;
  }

  private static Stream<AmbientSource> all() {
    List<AmbientSource> present = sources;
    return present == null ? Stream.empty() : present.stream();
  }

  /** The state that a thread's accesses go to. */
  static ThreadState stateFor(ThreadState own, List<AmbientSource> sources) {
    // Once its attempt has ended, handlers run, and those may begin transactions of any kind.
    if (own.pinned != null && own.pinned.attempt != null) {
      return own.pinned;
    }
    for (AmbientSource source : sources) {
      AmbientTransaction ambient = (AmbientTransaction) source.current();
      if (ambient != null) {
        ambient.state.owner = own.owner;
        return ambient.state;
      }
    }
    return own;
  }

  @Override
  public MemoryAttempt attempt() {
    return attempt;
  }

  @Override
  public boolean hasOpenBlock() {
    return attempt.bounds - attempt.jdbcBounds > 1 || state.attempt != attempt;
  }

  @Override
  public boolean hasOpenBound() {
    return attempt.bounds > 1 || hasOpenBlock();
  }

  @Override
  public void beforeCommit() {
    attempt.within(
        () -> {
          if (hasOpenBlock()) {
            throw attempt.fail(
                MemoryAttempt.rolledBack(
                    "it was told to commit inside one of its own atomic blocks", null));
          }
          attempt.checkAlive();
          HandlerNode.runBeforeCommit(attempt, handled);
          handled = attempt.handlers;
          return true;
        });
  }

  @Override
  public void end(Runnable conclusion) {
    attempt.within(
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
