package io.tandem.consistency.internal.stress;

import java.sql.SQLException;

/** Something that runs list-append transactions. */
public interface Target extends AutoCloseable {
  /** Runs a plan until it ends, and records each attempt. Each journal stays on one thread. */
  void run(Workload.Plan plan, Journal journal) throws SQLException;

  @Override
  void close() throws SQLException;
}
