package io.tandem.stm.internal;

import io.tandem.stm.ConflictException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a framework's transaction adds to the JDBC bound that it has just opened: settings and
 * savepoints that apply to memory too. The connection still commits and rolls back.
 */
public final class Demarcation {
  private final Attempt attempt;

  /** False if the bound has joined an atomic block, which then decides. */
  private final boolean outermost;

  private final boolean wasReadOnly;
  private final long oldDeadline;
  private final @Nullable Scope openedIn;

  /**
   * Applies the settings.
   *
   * @param reporter wraps the conflicts that refs, collections and caches throw
   */
  public Demarcation(
      Attempt attempt,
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

  /** Whether a transaction that ran while it was suspended beat it, as it would in every rerun. */
  public static boolean lostToItself(Attempt lost) {
    return lost.history().overwroteOwnReads;
  }

  public static boolean hasCommitted(Attempt attempt) {
    return attempt.status == Attempt.Status.COMMITTED;
  }

  /** Waits until it is time to run a transaction again whose attempt conflicted. */
  public static void awaitRerun(Attempt lost) {
    lost.history().recordConflict(lost);
    if (lost.doom instanceof Conflict conflict && conflict.blocker() != null) {
      conflict.blocker().awaitEnd(new Wait(Wait.WITH_DATABASE, Deadline.NONE));
    }
    lost.history().backOff(lost.participant != null);
  }

  /**
   * Sets up an attempt that has just begun, of a transaction that the framework may rerun.
   *
   * @param lost the attempt before it, whose conflicts earn it help
   * @param last whether a conflict would be the end
   */
  public static void beginRun(Attempt attempt, @Nullable Attempt lost, boolean last) {
    attempt.rerunByFramework = !last;
    if (lost != null) {
      lost.history().begin(attempt);
    }
  }

  /** Marks the present state of memory. */
  public Savepoint setSavepoint() {
    return new Savepoint();
  }

  /**
   * Call before the connection commits. With another bound open, that would return as if it had
   * committed, and leave the transaction on the thread.
   */
  public void beforeCommit() {
    if (outermost && !attempt.hasEnded() && attempt.bounds > 1) {
      attempt.markFailed(0, "an explicit transaction inside it was still open at its commit", null);
    }
  }

  /** Call once the connection has committed or rolled back. */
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

  /** Memory's half of a savepoint. The framework sets the database's half itself. */
  public final class Savepoint {
    private final Scope scope = new Scope(attempt, attempt.depth(), false);

    private Savepoint() {}

    /** Undoes later writes and handlers. Reads still count, and the savepoint stays set. */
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
        if (attempt.writes.item(entry) instanceof Shadow shadow) {
          shadows.add(shadow);
        }
      }
      scope.undoWrites();
      shadows.forEach(shadow -> attempt.writes.append(shadow, null));
      attempt.outsideWrites++;
      scope.undoHandlers(true);
    }

    /** Forgets this savepoint and the later ones. */
    public void release() {
      if (!attempt.hasEnded() && leaveScopesInside(scope)) {
        scope.leave();
      }
    }
  }
}
