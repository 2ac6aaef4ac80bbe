package io.tandem.stm.internal.bridge;

/**
 * Stands in the protocol for data that live outside memory: a stamp, and a count of committers in
 * flight. A count and not a lock, because the outside store already orders writers of one datum.
 */
public interface Shadow {
  /** What it was given, or else a random number. */
  int id();

  /** The clock at the last commit's end. */
  long stamp();

  /** Whether no committer is in flight and none has ended after {@code time}. */
  boolean isQuietSince(long time);
}
