package io.tandem.stm.internal.bridge;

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
}
