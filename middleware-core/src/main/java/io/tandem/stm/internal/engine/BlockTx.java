package io.tandem.stm.internal.engine;

import io.tandem.stm.Atomic.ValueBlock;
import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.engine.HandlerNode.Stage;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The {@link Tx} that a block is given. */
@SuppressWarnings("TypeParameterUnusedInFormals") // On methods that never return.
public sealed class BlockTx implements Tx permits ExplicitBound {
  final MemoryAttempt attempt;

  /** The closed block that this stands for, or null for the whole transaction. */
  private final @Nullable Scope scope;

  private final short use;

  boolean ended;

  /** For an outermost block. The JIT will not inline the other until {@link Scope} is loaded. */
  BlockTx(MemoryAttempt attempt) {
    this.attempt = attempt;
    scope = null;
    use = attempt.uses;
  }

  BlockTx(MemoryAttempt attempt, @Nullable Scope scope) {
    this.attempt = attempt;
    this.scope = scope;
    use = attempt.uses;
  }

  /** Its attempt, for a caller that lets go of it before the block ends. */
  public final MemoryAttempt borrow() {
    return attempt;
  }

  @Override
  public final <T extends @Nullable Object> T retry() {
    checkUsable();
    throw RetryWait.request(attempt);
  }

  @Override
  public final <T extends @Nullable Object, X extends Exception> T orElse(
      ValueBlock<T, X> first, ValueBlock<T, X> second) throws X {
    checkUsable();
    return NestedBlock.orElse(attempt, first, Objects.requireNonNull(second, "second"));
  }

  @Override
  public final <T extends @Nullable Object> T abort() {
    checkUsable();
    throw attempt.doom(
        scope == null || scope.closed ? 0 : scope.depth,
        new Doom.Failure(MemoryAttempt.rolledBack("the block called abort()", null)));
  }

  @Override
  public final void beforeCommit(int priority, Handler handler) {
    register(Stage.BEFORE_COMMIT, priority, handler);
  }

  @Override
  public final void onPrepare(int priority, Vote vote) {
    register(Stage.PREPARE, priority, HandlerNode.asHandler(Objects.requireNonNull(vote, "vote")));
  }

  @Override
  public final void onCommit(int priority, Handler handler) {
    register(Stage.COMMIT, priority, handler);
  }

  @Override
  public final void afterCommit(int priority, Handler handler) {
    register(Stage.AFTER_COMMIT, priority, handler);
  }

  @Override
  public final void beforeAbort(int priority, Handler handler) {
    register(Stage.BEFORE_ABORT, priority, handler);
  }

  @Override
  public final void afterAbort(int priority, Handler handler) {
    register(Stage.AFTER_ABORT, priority, handler);
  }

  @Override
  public final void compensate(Handler compensation) {
    if (attempt.options.nesting() != TxOptions.Nesting.INDEPENDENT) {
      throw new IllegalStateException(
          "Only an independent block has a compensation; anything else is simply rolled back");
    }
    register(Stage.COMPENSATION, DEFAULT_PRIORITY, compensation);
  }

  /** Allowed in a doomed attempt too, or a resource just acquired would get no clean-up. */
  private void register(Stage stage, int priority, Handler handler) {
    checkCurrent();
    attempt.handlers =
        new HandlerNode(
            stage, priority, Objects.requireNonNull(handler, "handler"), attempt.handlers);
  }

  private void checkUsable() {
    checkCurrent();
    attempt.checkUsable();
  }

  private void checkCurrent() {
    // A before-commit handler outlives its block, and may still use that block's Tx.
    check(attempt.finishing);
    if (attempt.thread.attempt != attempt) {
      throw new IllegalStateException(
          "This Tx is suspended while another transaction runs on its thread; use that one's Tx");
    }
  }

  final void checkOpen() {
    check(false);
  }

  private void check(boolean mayHaveClosed) {
    if (attempt.thread.owner != Thread.currentThread()) {
      throw new IllegalStateException(
          "This transaction belongs to thread '%s' and cannot be used on another thread"
              .formatted(attempt.thread.owner.getName()));
    }
    if (attempt.status == MemoryAttempt.Status.ENDING) {
      attempt.checkUsable();
    }
    boolean closed = ended || (scope != null && scope.closed);
    if ((closed && !mayHaveClosed)
        || attempt.status != MemoryAttempt.Status.ACTIVE
        || use != attempt.uses) {
      throw new IllegalStateException("This Tx was used after its block or transaction had ended");
    }
  }
}
