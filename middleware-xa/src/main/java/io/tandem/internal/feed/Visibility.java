package io.tandem.internal.feed;

import java.util.Arrays;

/** Which transactions had ended, as far as queries could tell, at one moment. */
final class Visibility {
  static final String QUERY = "CAST(pg_catalog.pg_current_snapshot() AS text)";

  private final long oldest;
  private final long next;
  private final long[] running;

  /** Reads {@code xmin:xmax:xip,xip}. */
  Visibility(String snapshot) {
    long[] ids = Arrays.stream(snapshot.split("[:,]")).mapToLong(Long::parseLong).toArray();
    oldest = ids[0];
    next = ids[1];
    running = Arrays.copyOfRange(ids, 2, ids.length);
  }

  /** The log has only the low half of an id. It is a recent one, so the nearest is meant. */
  boolean shows(int transaction) {
    long id = next + (transaction - (int) next);
    return id < next && Arrays.binarySearch(running, id) < 0;
  }

  /** Whether ids have moved on so far that they will soon be mistaken for old ones. */
  boolean isFarBehind(int transaction) {
    return transaction - (int) next > 1 << 30;
  }

  boolean showsAllUpTo(long transaction) {
    return transaction < oldest;
  }
}
