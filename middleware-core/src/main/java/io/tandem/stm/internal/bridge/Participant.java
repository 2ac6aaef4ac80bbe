package io.tandem.stm.internal.bridge;

import org.jspecify.annotations.Nullable;

/** Whatever commits together with an attempt's memory. It takes over the decision. */
public interface Participant {
  /**
   * The closed block at this depth has returned, and its work now belongs to its parent.
   *
   * @throws RuntimeException if the work cannot be kept; {@link #undoBlock} follows
   */
  void keepBlock(int depth);

  /**
   * The closed block at this depth has failed.
   *
   * @throws RuntimeException if its work could not be undone, which fails the whole transaction
   */
  void undoBlock(int depth);

  /**
   * Calls {@link Attempt#prepare} and decides. Then it calls {@link Attempt#publish} and returns;
   * or calls {@link Attempt#holdInDoubt} and throws; or just throws, and {@link #rollback} follows.
   */
  void commit();

  /** Undoes whatever is left, and frees all resources. Never throws. */
  void rollback();

  /**
   * The statement that read a shadow, or else the one that is running. Null if neither is known.
   */
  default Conflict.@Nullable Origin originOf(@Nullable Shadow shadow) {
    return null;
  }
}
