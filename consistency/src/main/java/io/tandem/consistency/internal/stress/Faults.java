package io.tandem.consistency.internal.stress;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * What a run does to its JVMs. Before a cut or a pause the JVM caches a canary row. That is changed
 * with plain SQL, and read again once the bound has passed and before the feed can be back.
 */
final class Faults {
  /** A cached row that no workload reaches. */
  private static final Workload.Access CANARY = new Workload.Access(Integer.MAX_VALUE, false, 0);

  private static final long LENGTH_MILLIS = Node.STALENESS.toMillis() + 100;
  private static final long SLOT_PATIENCE = TimeUnit.SECONDS.toNanos(30);

  private final Connection plain;
  private final String table;
  private final Freshness freshness;
  private long elements;

  Faults(Connection plain, String table, Freshness freshness) throws SQLException {
    this.plain = plain;
    this.table = table;
    this.freshness = freshness;
    Scratch.execute(plain, "SET synchronous_commit = local");
    Scratch.execute(plain, "INSERT INTO %s VALUES (%d, '0')".formatted(table, CANARY.key()));
  }

  /** Ends the feed's sessions, and each new one, for longer than the bound. */
  void cutFeed(RemoteClient client) throws SQLException, IOException {
    readCanary(client);
    endSessions(client.jvm);
    changeCanary();
    for (long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(LENGTH_MILLIS);
        end - System.nanoTime() > 0; ) {
      endSessions(client.jvm);
      sleep(2);
    }
    readCanary(client);
  }

  /** The read is waiting in the JVM's socket when it wakes, and so races its feed's threads. */
  void pause(RemoteClient client) throws SQLException, IOException {
    readCanary(client);
    client.jvm.pause();
    CompletableFuture<?> read;
    try {
      changeCanary();
      sleep(LENGTH_MILLIS);
      read = CompletableFuture.runAsync(() -> readCanary(client), work -> new Thread(work).start());
      sleep(10);
    } finally {
      client.jvm.resume();
    }
    read.join();
  }

  void kill(Jvm jvm) throws SQLException, IOException {
    String slot =
        text(
            "SELECT min(slot_name) FROM pg_replication_slots"
                + " JOIN pg_stat_activity ON pid = active_pid WHERE application_name = ?",
            jvm.feedName);
    jvm.kill();
    long start = System.nanoTime();
    while (!text("SELECT count(*) FROM pg_replication_slots WHERE slot_name = ?", slot)
        .equals("0")) {
      if (System.nanoTime() - start > SLOT_PATIENCE) {
        throw new IllegalStateException("A killed JVM has left the replication slot " + slot);
      }
      sleep(10);
    }
  }

  private void endSessions(Jvm jvm) throws SQLException {
    text(
        "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity WHERE application_name = ?",
        jvm.feedName);
  }

  private void changeCanary() throws SQLException {
    Scratch.execute(
        plain,
        "UPDATE %s SET items = items || ' %d' WHERE id = %d"
            .formatted(table, ++elements, CANARY.key()));
    freshness.noteCommit(CANARY.key(), elements, Freshness.OUTSIDER);
  }

  /** A refusal is as good as a fresh answer. */
  private void readCanary(RemoteClient client) {
    long beganAt = System.nanoTime();
    try {
      freshness.noteRead(CANARY.key(), client.read(CANARY), client.jvm.number, beganAt);
    } catch (Client.Failure refused) {
      System.getLogger("io.tandem").log(System.Logger.Level.DEBUG, "The canary was refused");
    }
  }

  private String text(String query, String parameter) throws SQLException {
    try (PreparedStatement statement = plain.prepareStatement(query)) {
      statement.setString(1, parameter);
      try (ResultSet row = statement.executeQuery()) {
        row.next();
        return String.valueOf(row.getString(1));
      }
    }
  }

  static void sleep(long millis) throws InterruptedIOException {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }
}
