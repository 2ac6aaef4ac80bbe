package io.tandem.stm.internal;

import io.tandem.stm.Tx;
import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.Hook.Stage;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What ties an independent block to the attempts that it suspends. If it overwrote their reads,
 * they would be rerun, run it again, and never finish; so that is refused.
 */
final class Independent {
  private Independent() {}

  static void suspend(Attempt parent) {
    // What the child reads will not be among the parent's reads.
    parent.taint();
    if (!parent.options.isReadOnly()) {
      // A snapshot that was only meant to help would hide the child's commit from its parent.
      parent.closeSnapshot();
      parent.history().snapshotIsUseless = true;
    }
  }

  static @Nullable Attempt parent(Attempt attempt) {
    return attempt.options.nesting() == TxOptions.Nesting.INDEPENDENT ? attempt.outer : null;
  }

  static void checkAgainstParents(Attempt child, WriteSet writes) {
    checkAgainstParents(child, writes::contains);
    for (Attempt parent = parent(child); parent != null; parent = parent(parent)) {
      for (int entry = 0; entry < writes.size(); entry++) {
        // Writers may share a shadow or a tally.
        if (writes.item(entry) instanceof Cell<?> cell && parent.hasWritten(cell)) {
          throw conflictWithParent();
        }
      }
    }
  }

  static void checkAgainstParents(Attempt child, Predicate<Versioned> isWritten) {
    for (Attempt parent = parent(child); parent != null; parent = parent(parent)) {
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
      for (Attempt waiting = aside.attempt(); waiting != null; waiting = waiting.outer) {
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
  static void reportToParent(Attempt child) {
    Attempt parent = parent(child);
    if (parent == null) {
      return;
    }
    for (Hook hook : Hook.select(child.hooks, Stage.COMPENSATION, null)) {
      parent.hooks = new Hook(Stage.UNDO_CHILD, Tx.DEFAULT_PRIORITY, hook.handler, parent.hooks);
    }
    WriteSet writes = child.writes;
    for (; parent != null && writes.hasShadow; parent = parent(parent)) {
      for (int entry = 0; entry < writes.size(); entry++) {
        if (writes.item(entry) instanceof Shadow shadow) {
          parent.history().writtenByChildren.add(shadow);
        }
      }
    }
  }
}
