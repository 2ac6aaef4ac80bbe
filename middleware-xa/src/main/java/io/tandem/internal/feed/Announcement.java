package io.tandem.internal.feed;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * What a transaction made through Tandem says of itself in the log. Its shadows are more exact than
 * its rows, which lack the old values of most columns, and they cover DDL and unpublished tables.
 *
 * <p>The format is a version byte, the three numbers, and then four bytes for each shadow's id.
 *
 * @param origin which Tandem made it
 * @param ticket which of that Tandem's commits it is
 * @param fingerprint of the schema from which the shadows were worked out
 */
record Announcement(long origin, long ticket, long fingerprint, List<Integer> shadows) {
  private static final byte VERSION = 1;
  private static final int HEADER = 1 + 3 * Long.BYTES;

  byte[] toBytes() {
    ByteBuffer out = ByteBuffer.allocate(HEADER + Integer.BYTES * shadows.size());
    out.put(VERSION).putLong(origin).putLong(ticket).putLong(fingerprint);
    shadows.forEach(out::putInt);
    return out.array();
  }

  /** Empty for any other format. Its transaction is then judged by its rows, like an outsider's. */
  static Optional<Announcement> read(ByteBuffer in) {
    if (in.remaining() < HEADER || in.get() != VERSION) {
      return Optional.empty();
    }
    return Optional.of(
        new Announcement(
            in.getLong(),
            in.getLong(),
            in.getLong(),
            IntStream.range(0, in.remaining() / Integer.BYTES)
                .mapToObj(i -> in.getInt())
                .toList()));
  }
}
