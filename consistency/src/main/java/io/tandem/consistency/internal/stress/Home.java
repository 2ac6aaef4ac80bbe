package io.tandem.consistency.internal.stress;

import java.util.List;

/** Where in a Tandem the list of a key lives. */
enum Home {
  REF,
  MAP,
  ROW,
  CACHED_ROW;

  private static final List<Home> ALL = List.of(values());

  /** Keys that differ by a multiple of this have the same home. */
  static final int COUNT = ALL.size();

  static Home of(int key) {
    return ALL.get(key % COUNT);
  }

  /** Whether a key's list is in the database, and so is shared by all JVMs. */
  static boolean isRow(int key) {
    return of(key) == ROW || of(key) == CACHED_ROW;
  }
}
