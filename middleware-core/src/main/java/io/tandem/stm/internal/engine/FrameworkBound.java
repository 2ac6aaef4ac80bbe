package io.tandem.stm.internal.engine;

import io.tandem.stm.ConflictException;
import io.tandem.stm.internal.bridge.Deadline;
import io.tandem.stm.internal.bridge.Demarcation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A {@link Demarcation} in the engine. It remembers the settings to go back to. */
final class FrameworkBound implements Demarcation {
  private final MemoryAttempt attempt;

  /** False if the bound has joined an atomic block, which then decides. */
  private final boolean outermost;

  private final boolean wasReadOnly;
  private final long oldDeadline;
  private final @Nullable Scope openedIn;

  FrameworkBound(
      MemoryAttempt attempt,
      boolean readOnly,
      @Nullable Duration timeout,
      Function<ConflictException, RuntimeException> reporter) {
    this.attempt = attempt;
    outermost = attempt.bounds == 1;
    wasReadOnly = attempt.readOnly;
    oldDeadline = attempt.deadline;
    openedIn = attempt.scope;
    attempt.readOnly |= readOnly;
    if (timeout != null) {
      attempt.deadline = Math.min(oldDeadline, Deadline.after(Math.max(0, timeout.toNanos())));
    }
    if (outermost) {
      attempt.reporter = reporter;
    }
  }

  @Override
  public Savepoint setSavepoint() {
    return new ScopeSavepoint();
  }

  @Override
  public void beforeCommit() {
    if (outermost && !attempt.hasEnded() && attempt.bounds > 1) {
      attempt.markFailed(0, "an explicit transaction inside it was still open at its commit", null);
    }
  }

  @Override
  public void end() {
    if (attempt.hasEnded()) {
      return;
    }
    if (outermost) {
      attempt.markFailed(0, "the transaction around it has ended", null);
      attempt.bounds = 1;
      Ending.abandonBound(attempt);
      return;
    }
    attempt.readOnly = wasReadOnly;
    attempt.deadline = oldDeadline;
    leaveScopesInside(openedIn);
  }

  /** Returns false, and does nothing, unless only savepoints are open inside a scope. */
  private boolean leaveScopesInside(@Nullable Scope target) {
    Scope open = attempt.scope;
    while (open != target && open != null) {
      open = open.parent;
    }
    if (open != target || attempt.depth() != (target == null ? 0 : target.depth)) {
      return false;
    }
    while (attempt.scope != target && attempt.scope != null) {
      attempt.scope.leave();
    }
    return true;
  }

  private final class ScopeSavepoint implements Savepoint {
    private final Scope scope = new Scope(attempt, attempt.depth(), false);

    @Override
    public void rollBack() {
      if (attempt.hasEnded()) {
        return;
      }
      if (!leaveScopesInside(scope)) {
        attempt.markFailed(
            0, "it was rolled back to a savepoint that another atomic block had set", null);
        return;
      }
      // Shadows stay written, since the database has yet to undo its part and may fail to.
      List<Versioned> shadows = new ArrayList<>();
      for (int entry = scope.writeMark; entry < attempt.writes.size(); entry++) {
        if (attempt.writes.item(entry) instanceof ShadowItem shadow) {
          shadows.add(shadow);
        }
      }
      scope.undoWrites();
      shadows.forEach(shadow -> attempt.writes.append(shadow, null));
      attempt.outsideWrites++;
      scope.undoHandlers(true);
    }

    @Override
    public void release() {
      if (!attempt.hasEnded() && leaveScopesInside(scope)) {
        scope.leave();
      }
    }
  }
}
