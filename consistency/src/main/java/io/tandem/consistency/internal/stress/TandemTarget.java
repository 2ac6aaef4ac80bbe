package io.tandem.consistency.internal.stress;

import io.tandem.Tandem;
import java.io.IOException;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A Tandem in this JVM, used through its public API alone. */
public final class TandemTarget implements Target {
  private final Scratch scratch;
  private final Client client;

  private TandemTarget(Scratch scratch, Client client) {
    this.scratch = scratch;
    this.client = client;
  }

  /**
   * Creates a table of its own, which {@link #close} drops.
   *
   * @param url of H2 or PostgreSQL, or null for H2 in memory
   */
  public static TandemTarget open(
      @Nullable String url, Configuration configuration, int keys, int threads)
      throws SQLException, IOException {
    Scratch scratch = new Scratch(url);
    try {
      scratch.createTable();
      Tandem tandem = scratch.open(configuration, threads + 1, null);
      return new TandemTarget(
          scratch, new TandemLists(tandem, configuration.guard(), scratch.table(), keys));
    } catch (SQLException | IOException | RuntimeException e) {
      try (scratch) {
        throw e;
      }
    }
  }

  @Override
  public void run(Workload.Plan plan, Journal journal) throws SQLException {
    client.run(plan, journal);
  }

  @Override
  public void close() throws SQLException {
    scratch.close();
  }
}
