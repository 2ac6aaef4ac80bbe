package io.tandem.stm.internal.engine;

import org.jspecify.annotations.Nullable;

/** A transaction that committers of an item must take notice of. */
interface Watcher {
  /** The item has changed. */
  default void wake() {}

  /**
   * A committer holds the item and means to change it.
   *
   * @param own the committer's own reservation
   * @return a reservation that the committer must give way to, if there is one
   */
  default @Nullable Reservation objectTo(@Nullable Reservation own) {
    return null;
  }
}
