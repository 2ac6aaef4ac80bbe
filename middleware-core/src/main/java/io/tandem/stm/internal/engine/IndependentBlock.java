package io.tandem.stm.internal.engine;

import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.engine.HandlerNode.Stage;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What ties an independent block to the attempts that it suspends. If it overwrote their reads,
 * they would be rerun, run it again, and never finish; so that is refused.
 */
final class IndependentBlock {
  private IndependentBlock() {}

  static void suspend(MemoryAttempt parent) {
    // What the child reads will not be among the parent's reads.
    parent.taint();
    if (!parent.options.isReadOnly()) {
      // A snapshot that was only meant to help would hide the child's commit from its parent.
      parent.closeSnapshot();
      parent.history().snapshotIsUseless = true;
    }
  }

  static @Nullable MemoryAttempt parent(MemoryAttempt attempt) {
    return attempt.options.nesting() == TxOptions.Nesting.INDEPENDENT ? attempt.outer : null;
  }

  static Stream<MemoryAttempt> parents(MemoryAttempt child) {
    return Stream.iterate(parent(child), Objects::nonNull, IndependentBlock::parent);
  }

  static void checkAgainstParents(MemoryAttempt child, WriteSet writes) {
    checkAgainstParents(child, writes::contains);
    for (MemoryAttempt parent = parent(child); parent != null; parent = parent(parent)) {
      for (int entry = 0; entry < writes.size(); entry++) {
        // Writers may share a shadow or a striped sum.
        if (writes.item(entry) instanceof Cell<?> cell && parent.hasWritten(cell)) {
          throw conflictWithParent();
        }
      }
    }
  }

  static void checkAgainstParents(MemoryAttempt child, Predicate<Versioned> isWritten) {
    for (MemoryAttempt parent = parent(child); parent != null; parent = parent(parent)) {
      if (parent.reads.anyMatch(isWritten)) {
        throw conflictWithParent();
      }
    }
  }

  /**
   * An inner block's handler has the same power over the attempts around it. It may be a
   * compensation, so it is let through, and they lose their reruns instead.
   */
  static void warnSetAside(ThreadState.SetAside latest, WriteSet writes) {
    for (ThreadState.SetAside aside = latest; aside != null; aside = aside.earlier()) {
      for (MemoryAttempt waiting = aside.attempt(); waiting != null; waiting = waiting.outer) {
        if ((waiting.rerunnable || waiting.rerunByFramework)
            && waiting.reads.anyMatch(writes::contains)) {
          waiting.history().overwroteOwnReads = true;
        }
      }
    }
  }

  static IllegalStateException conflictWithParent() {
    return new IllegalStateException(
        "An independent block conflicts with its own parent: it writes data that the parent reads"
            + " or writes. Make it a closed block, or move it to an after-commit handler.");
  }

  /** Called when an attempt has committed. */
  static void reportToParent(MemoryAttempt child) {
    MemoryAttempt parent = parent(child);
    if (parent == null) {
      return;
    }
    for (HandlerNode node : HandlerNode.select(child.handlers, Stage.COMPENSATION, null)) {
      parent.handlers =
          new HandlerNode(Stage.UNDO_CHILD, Tx.DEFAULT_PRIORITY, node.handler, parent.handlers);
    }
    WriteSet writes = child.writes;
    for (; parent != null && writes.hasShadow; parent = parent(parent)) {
      for (int entry = 0; entry < writes.size(); entry++) {
        if (writes.item(entry) instanceof ShadowItem shadow) {
          parent.history().writtenByChildren.add(shadow);
        }
      }
    }
  }
}
