package io.tandem.consistency.internal.stress;

import io.tandem.Tandem;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.sql.Guard;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import java.io.IOException;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** The real Tandem, used through its public API alone. */
public final class TandemTarget implements Target {
  /** One transaction in this many throws after its last access, and must leave no trace. */
  private static final int ROLLBACK_ODDS = 20;

  private static final String DUPLICATE_KEY = "23505";

  private final Scratch scratch;
  private final Guard guard;
  private final TandemLists lists;

  private static final class ChangeOfMind extends RuntimeException {
    private static final long serialVersionUID = 1;

    ChangeOfMind() {
      super(null, null, false, false);
    }
  }

  private TandemTarget(Scratch scratch, Guard guard, TandemLists lists) {
    this.scratch = scratch;
    this.guard = guard;
    this.lists = lists;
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
      Tandem tandem = scratch.open(configuration, threads + 1);
      return new TandemTarget(
          scratch,
          configuration.guard(),
          new TandemLists(tandem, configuration.guard(), scratch.table(), keys));
    } catch (SQLException | IOException | RuntimeException e) {
      try (scratch) {
        throw e;
      }
    }
  }

  @Override
  public void run(Workload.Plan plan, Journal journal) throws SQLException {
    if (plan.accesses().size() == 1 && plan.dice() % 2 == 0 && tryAlone(plan, journal)) {
      return;
    }
    journal.begin();
    journal.end(runAtomically(plan, journal));
  }

  private Status runAtomically(Workload.Plan plan, Journal journal) throws SQLException {
    try {
      Atomic.run(
          tx -> {
            journal.runBody(plan, lists);
            if (plan.dice() % ROLLBACK_ODDS == 1) {
              throw new ChangeOfMind();
            }
          });
      return Status.COMMITTED;
    } catch (ChangeOfMind e) {
      return Status.ABORTED;
    } catch (OutcomeUnknownException e) {
      return Status.UNKNOWN;
    } catch (SQLException e) {
      // With a guard, an attempt that saw no row must be rerun, and never told of one.
      if (guard == Guard.NONE && DUPLICATE_KEY.equals(e.getSQLState())) {
        return Status.ABORTED;
      }
      throw e;
    }
  }

  /** Outside any block, reads and single statements take shorter paths through Tandem. */
  private boolean tryAlone(Workload.Plan plan, Journal journal) throws SQLException {
    Workload.Access only = plan.accesses().get(0);
    if (only.append() && !TandemLists.isRow(only.key())) {
      return false;
    }
    SingleStatement statement = new SingleStatement();
    journal.begin();
    journal.runBody(plan, statement);
    if (statement.foundNoRow) {
      journal.end(Status.ABORTED);
    } else {
      journal.endAutoCommitted();
    }
    return !statement.foundNoRow;
  }

  private final class SingleStatement implements Lists<SQLException> {
    boolean foundNoRow;

    @Override
    public long[] read(Workload.Access access) throws SQLException {
      return lists.read(access);
    }

    @Override
    public void append(Workload.Access access, long element) throws SQLException {
      foundNoRow = !lists.rows().extend(access.key(), element);
    }
  }

  @Override
  public void close() throws SQLException {
    scratch.close();
  }
}
