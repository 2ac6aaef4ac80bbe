package io.tandem.stm.internal.engine;

import io.tandem.stm.internal.bridge.RerunSignal;
import io.tandem.stm.internal.engine.HandlerNode.Stage;
import org.jspecify.annotations.Nullable;

/** An open closed block: how far the attempt had got when it began. */
final class Scope {
  private final MemoryAttempt attempt;
  private final int readMark;
  private final int overwriteMark;
  private final int boundMark;
  private final @Nullable HandlerNode handlerMark;

  final @Nullable Scope parent;
  final int depth;
  final int writeMark;

  /** Whether a retry in this block leads to an alternative. */
  final boolean catchesRetry;

  boolean closed;

  /** Opens a block inside the attempt's innermost one. */
  Scope(MemoryAttempt attempt, boolean hasAlternative) {
    this(attempt, attempt.depth() + 1, hasAlternative);
  }

  /** At its parent's depth, it is one that the participant and dooms know nothing of. */
  Scope(MemoryAttempt attempt, int depth, boolean hasAlternative) {
    this.attempt = attempt;
    parent = attempt.scope;
    this.depth = depth;
    catchesRetry = hasAlternative || (parent != null && parent.catchesRetry);
    readMark = attempt.reads.size();
    writeMark = attempt.writes.size();
    overwriteMark = attempt.writes.overwriteCount();
    boundMark = attempt.bounds;
    handlerMark = attempt.handlers;
    attempt.scope = this;
  }

  /** The depth of the innermost open block that began before a read. */
  int depthOfRead(int position) {
    Scope scope = this;
    while (scope != null && scope.readMark > position) {
      scope = scope.parent;
    }
    return scope == null ? 0 : scope.depth;
  }

  /** Whether undoing this block would lift the attempt's doom, if it has one. */
  boolean confinesDoom() {
    return attempt.doom == null || attempt.doomDepth >= depth;
  }

  /** Hands the block's work to its parent. If this throws, the block is still open. */
  void keep() {
    attempt.checkAlive();
    if (attempt.rerunnable && attempt.snapshot == null && !attempt.reads.isReserved()) {
      // The last moment at which a conflict in these reads can cost only this block.
      attempt.checkReadsFrom(readMark);
    }
    if (attempt.participant != null) {
      attempt.participant.keepBlock(depth);
    }
    leave();
  }

  /** Leaves the block's work to be undone together with an enclosing block's. */
  void leave() {
    closed = true;
    attempt.scope = parent;
    if (parent == null) {
      attempt.writes.forgetOverwrites();
    }
  }

  /** Undoes the block and forgets its reads. Conflicts if it cannot be run again by itself. */
  void undoForRerun() {
    attempt.reads.truncate(readMark);
    undo(false);
    if (attempt.bounds != boundMark) {
      throw attempt.conflict("a block conflicted after it had closed an outer bound", null);
    }
  }

  /**
   * Undoes the block's writes, SQL and handlers. Its reads stay: they decided what happens next.
   */
  void undo(boolean forGood) {
    undoWrites();
    leave();
    attempt.doom = null;
    undoParticipant();
    undoHandlers(forGood);
  }

  void undoWrites() {
    attempt.writes.restore(overwriteMark);
    attempt.writes.truncate(writeMark);
  }

  void undoHandlers(boolean forGood) {
    attempt.beginEnding();
    HandlerNode.run(attempt.handlers, Stage.BEFORE_ABORT, handlerMark);
    attempt.resume();
    HandlerNode.runOutside(attempt, Stage.UNDO_CHILD, handlerMark);
    if (forGood) {
      HandlerNode.runOutside(attempt, Stage.AFTER_ABORT, handlerMark);
    }
    attempt.handlers = handlerMark;
  }

  private void undoParticipant() {
    try {
      if (attempt.participant != null) {
        attempt.participant.undoBlock(depth);
      }
    } catch (RuntimeException | RerunSignal stuck) {
      attempt.markFailed(0, "a failed block could not be undone", stuck);
    }
  }
}
