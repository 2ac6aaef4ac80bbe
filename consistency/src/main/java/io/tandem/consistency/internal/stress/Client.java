package io.tandem.consistency.internal.stress;

import io.tandem.consistency.internal.history.Transaction.Status;
import java.sql.SQLException;

/**
 * One thread's way into a Tandem, in this JVM or another. Outside a block, an access runs alone.
 */
interface Client extends Lists<SQLException> {
  /** One transaction in this many throws after its last access, and must leave no trace. */
  int ROLLBACK_ODDS = 20;

  /** Accesses, which may be run again. */
  interface Body {
    /** Returns whether to commit. */
    boolean run() throws SQLException;
  }

  /** An access outside any block did not end well, for a reason that the run has brought about. */
  final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1;

    final Status status;

    Failure(Status status) {
      super(null, null, false, false);
      this.status = status;
    }
  }

  Status atomically(Body body) throws SQLException;

  /** Appends in one statement, and returns false if there is no row. */
  boolean extend(int key, long element) throws SQLException;

  /** Runs a plan until it ends, and records each attempt. */
  default void run(Workload.Plan plan, Journal journal) throws SQLException {
    if (plan.accesses().size() == 1 && plan.dice() % 2 == 0 && tryAlone(plan, journal)) {
      return;
    }
    journal.begin();
    journal.end(
        atomically(
            () -> {
              journal.runBody(plan, this);
              return plan.dice() % ROLLBACK_ODDS != 1;
            }));
  }

  /** Outside any block, reads and single statements take shorter paths through Tandem. */
  private boolean tryAlone(Workload.Plan plan, Journal journal) throws SQLException {
    Workload.Access only = plan.accesses().get(0);
    if (only.append() && !Home.isRow(only.key())) {
      return false;
    }
    journal.begin();
    try {
      journal.runBody(
          plan,
          new Lists<SQLException>() {
            @Override
            public long[] read(Workload.Access access) throws SQLException {
              return Client.this.read(access);
            }

            @Override
            public void append(Workload.Access access, long element) throws SQLException {
              if (!extend(access.key(), element)) {
                throw new Failure(Status.ABORTED);
              }
            }
          });
    } catch (Failure failure) {
      journal.end(failure.status);
      return false;
    }
    journal.endAutoCommitted();
    return true;
  }
}
