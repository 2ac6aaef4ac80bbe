package io.tandem.internal.feed;

import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyDual;

/**
 * A temporary replication slot and its messages. The server drops the slot with the connection.
 *
 * <p>It reads the driver's copy stream and not its {@code PGReplicationStream}, which swallows the
 * keepalives. They are how a barrier learns at once that nothing more is on its way.
 */
final class WalStream {
  private static final long REPORT_EVERY = TimeUnit.SECONDS.toNanos(1);
  private static final int DATA_HEADER = 1 + 3 * Long.BYTES;
  private static final int STATUS_BYTES = 2 + 4 * Long.BYTES;

  /** Every commit that ends after this position is streamed. */
  final long start;

  private final CopyDual copy;
  private long position;
  private long reportedAt = System.nanoTime();

  /** Takes what the server sends. */
  interface Receiver {
    void message(ByteBuffer pgoutput) throws SQLException;

    /** Everything up to this position has been sent. */
    void caughtUp(long position) throws SQLException;
  }

  /** Waits for the transactions that are open anywhere on the server. */
  WalStream(Connection replication) throws SQLException {
    PGConnection driver = replication.unwrap(PGConnection.class);
    String slot = "tandem_" + UUID.randomUUID().toString().replace("-", "");
    start =
        driver
            .getReplicationAPI()
            .createReplicationSlot()
            .logical()
            .withSlotName(slot)
            .withOutputPlugin("pgoutput")
            .withTemporaryOption()
            .make()
            .getConsistentPoint()
            .asLong();
    position = start;
    copy =
        driver
            .getCopyAPI()
            .copyDual(
                ("START_REPLICATION SLOT %s LOGICAL 0/0"
                        + " (proto_version '1', publication_names '%s', messages 'true')")
                    .formatted(slot, Publication.NAME));
  }

  /** Waits for the next message and passes it on. */
  void read(Receiver receiver) throws SQLException {
    byte[] bytes = copy.readFromCopy();
    if (bytes == null) {
      throw new SQLException("The server ended the stream", "08006");
    }
    ByteBuffer in = ByteBuffer.wrap(bytes);
    if (in.get() == 'w') {
      position = Math.max(position, in.getLong());
      receiver.message(in.position(DATA_HEADER));
    } else {
      position = Math.max(position, in.getLong());
      receiver.caughtUp(in.getLong(1));
      if (in.get(1 + 2 * Long.BYTES) != 0) {
        report();
      }
    }
    keepAlive();
  }

  /** Lets the server recycle its log, and shows that this JVM still runs. */
  void keepAlive() throws SQLException {
    if (System.nanoTime() - reportedAt > REPORT_EVERY) {
      report();
    }
  }

  private void report() throws SQLException {
    ByteBuffer status = ByteBuffer.allocate(STATUS_BYTES);
    status.put((byte) 'r').putLong(position).putLong(position).putLong(position);
    copy.writeToCopy(status.array(), 0, STATUS_BYTES);
    copy.flushCopy();
    reportedAt = System.nanoTime();
  }
}
