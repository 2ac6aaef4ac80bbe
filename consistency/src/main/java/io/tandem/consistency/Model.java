package io.tandem.consistency;

import java.util.Arrays;
import java.util.Locale;

/**
 * A consistency condition. An order of transactions is <i>legal</i> if each read returns what the
 * committed transactions before it, and its own earlier writes, left in the item. A transaction
 * whose outcome is unknown counts as committed or aborted, whichever lets the model hold.
 */
public enum Model {
  /** Every prefix has a legal order of all transactions, aborted too, that keeps real time. */
  OPACITY,
  /** All transactions, aborted too, have a legal order that keeps process order. */
  VIRTUAL_TIME_OPACITY,
  /**
   * {@link #STRONG_SESSION_SERIALIZABLE}, and each transaction that did not commit has a legal
   * order with its causal past: the commits that it read from or that its process made earlier, and
   * theirs in turn.
   */
  VIRTUAL_WORLD,
  /** {@link #VIRTUAL_WORLD} and {@link #STRICT_SERIALIZABLE}. */
  STRONG_VIRTUAL_WORLD,
  /** The committed transactions have a legal order that keeps real time. */
  STRICT_SERIALIZABLE,
  /** The committed transactions have a legal order that keeps process order. */
  STRONG_SESSION_SERIALIZABLE,
  /** The committed transactions have a legal order. */
  SERIALIZABLE,
  /** {@link #SERIALIZABLE} in an order that keeps the order of conflicting operations. */
  CONFLICT_SERIALIZABLE,
  /** {@link #SERIALIZABLE} in an order that keeps each item's last write last. */
  VIEW_SERIALIZABLE,
  /** {@link #CAUSAL}, with all processes agreeing on the order of each item's writers. */
  CAUSAL_SERIALIZABLE,
  /** Each process has an order that keeps causality, and in which its own reads are legal. */
  CAUSAL,
  /** {@link #SNAPSHOT_ISOLATION} in which a snapshot holds all that ended before it began. */
  STRONG_SNAPSHOT_ISOLATION,
  /** {@link #SNAPSHOT_ISOLATION} in which a snapshot holds its process's earlier commits. */
  STRONG_SESSION_SNAPSHOT_ISOLATION,
  /** Each commit reads one snapshot, which holds every earlier commit to the items it writes. */
  SNAPSHOT_ISOLATION,
  /** {@link #STRONG_SESSION_SNAPSHOT_ISOLATION} beside release/acquire plain accesses. */
  ROBUST_SNAPSHOT_ISOLATION,
  /** Commits read only committed, final values, and no information flows in a circle. */
  READ_COMMITTED,
  /** A transaction commits only after those that it read from. */
  RECOVERABLE,
  /** A transaction reads only from those that have already committed. */
  AVOIDS_CASCADING_ABORTS,
  /** {@link #AVOIDS_CASCADING_ABORTS}, and nobody touches an item until its writer has ended. */
  STRICT,
  /** {@link #STRICT}, reads are current, and nobody writes an item until its readers have ended. */
  RIGOROUS,
  /**
   * {@link #AVOIDS_CASCADING_ABORTS}, and a transaction's writes come straight before its commit.
   */
  NON_EAGER,
  /** Single operations have a legal order that keeps real time. */
  LINEARIZABLE,
  /** Single operations have a legal order that keeps process order. */
  SEQUENTIAL,
  /** Each process has an order that keeps process order, and in which its own reads are legal. */
  PRAM,
  /** The operations on each item, taken alone, are {@link #SEQUENTIAL}. */
  CACHE,
  /** {@link #PRAM}, with all processes agreeing on the order of each item's writes. */
  PROCESSOR,
  /** The operations on each item, taken alone, are {@link #PRAM}. */
  SLOW;

  /**
   * Returns the model with a name such as {@code strict-serializable}.
   *
   * @throws IllegalArgumentException if there is none; the message lists the names
   */
  public static Model named(String name) {
    for (Model model : values()) {
      if (model.toString().equals(name)) {
        return model;
      }
    }
    throw new IllegalArgumentException(
        "No model is named '" + name + "'. The models are " + Arrays.toString(values()));
  }

  /** Returns the name that {@link #named} and the command line take. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
