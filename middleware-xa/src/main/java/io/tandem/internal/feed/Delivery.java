package io.tandem.internal.feed;

import io.tandem.ChangeFeed.Row;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One thing for the {@link Applier} to do: a commit to repeat, or a new schema to take on. */
final class Delivery {
  /** Roughly what any delivery takes, which also bounds how many can hold one shadow. */
  private static final int LEAST_BYTES = 4096;

  private static final int BYTES_PER_SHADOW = 48;

  final Set<Shadow> shadows = new HashSet<>();

  /** For the listeners. */
  final List<Row> rows = new ArrayList<>();

  long rowBytes;

  /** Whether the rows do not tell the listeners all. */
  boolean needsReload;

  int transaction;

  /** If this Tandem made the commit, its ticket. Otherwise 0. */
  long ticket;

  /** Present if this is no commit. */
  @Nullable Schema schema;

  /** How far the feed has come once this is done. */
  long position;

  /** Whether the {@link Backlog} holds the shadows. */
  boolean held;

  long bytes() {
    return LEAST_BYTES + rowBytes + (long) BYTES_PER_SHADOW * shadows.size();
  }
}
