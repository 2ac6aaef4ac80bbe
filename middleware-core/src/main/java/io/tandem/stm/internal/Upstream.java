package io.tandem.stm.internal;

import org.jspecify.annotations.Nullable;

/**
 * A store that other processes write too, so that its shadows are stamped only some time after its
 * data have changed. An attempt that has read them has an upstream, and so has what it computed.
 */
public interface Upstream {
  /**
   * Whether the shadows are recent enough to vouch for a stored result. Ask before checking them.
   *
   * @param reader null outside a transaction
   */
  boolean admitsHit(@Nullable Attempt reader);

  /** Waits until every commit so far is stamped, and conflicts unless the attempt's reads hold. */
  void catchUp(Attempt attempt);

  /** Gives an attempt that is about to commit writes a participant, which guards its reads. */
  void join(Attempt attempt);

  /** Makes this the attempt's upstream, and returns whether it was not already. */
  default boolean attach(Attempt attempt) {
    if (attempt.upstream == this) {
      return false;
    } else if (attempt.upstream != null) {
      throw new IllegalStateException(
          "A transaction cannot use two Tandems that have change feeds");
    }
    attempt.upstream = this;
    return true;
  }
}
