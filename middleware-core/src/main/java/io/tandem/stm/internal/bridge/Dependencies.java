package io.tandem.stm.internal.bridge;

import org.jspecify.annotations.Nullable;

/** What a computation read, and when: enough to let another attempt reuse its result. Immutable. */
public interface Dependencies {
  /**
   * A computed value.
   *
   * @param dependencies null if the value is true only for the attempt that computed it
   */
  record Result<T extends @Nullable Object>(T value, @Nullable Dependencies dependencies) {}

  /** Whether {@link Clock#epoch} moves before any of these can change. */
  boolean followEpoch();

  /** Whose word is needed before {@link #areQuiet} means anything, if anyone's. */
  @Nullable Upstream upstream();

  /** Whether all are unchanged and unheld, without waiting. Throws if one is in doubt. */
  boolean areQuiet();

  /** Whether a commit has overwritten one of them. */
  boolean haveChanged();

  /** Whether this was recorded no earlier than {@code other}. */
  boolean isAsRecentAs(Dependencies other);

  /**
   * Adds these to an attempt's reads, exactly as if it had run the computation itself.
   *
   * @return false, with nothing added, if the computation might now give the attempt another result
   */
  boolean adoptInto(Attempt attempt);
}
