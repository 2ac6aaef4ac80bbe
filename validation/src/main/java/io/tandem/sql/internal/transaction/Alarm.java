package io.tandem.sql.internal.transaction;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.dialect.Dialect.Undo;
import io.tandem.stm.internal.bridge.Deadline;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** While it is open, ends what a branch is running when its time runs out. */
public final class Alarm implements AutoCloseable {
  private static final Alarm OFF = new Alarm(null, Undo.NOTHING);

  private final @Nullable Future<?> ringing;
  private final Undo lockLimit;

  /** Cancels a statement, from another thread. */
  @FunctionalInterface
  public interface Cancel {
    void run() throws SQLException;
  }

  private Alarm(@Nullable Future<?> ringing, Undo lockLimit) {
    this.ringing = ringing;
    this.lockLimit = lockLimit;
  }

  public static Alarm set(Branch branch, Cancel cancel) throws SQLException {
    long deadline = branch.attempt().deadline();
    return deadline == Deadline.NONE
        ? OFF
        : after(Math.max(0, Deadline.nanosLeft(deadline)), branch, cancel);
  }

  public static Alarm after(long nanos, Branch branch, Cancel cancel) throws SQLException {
    // Rounded up, so that the deadline has passed when the database gives up.
    long millis = TimeUnit.NANOSECONDS.toMillis(nanos) + 2;
    Undo lockLimit = branch.database().dialect().limitLockWaits(branch.connection(), millis);
    return new Alarm(
        branch.database().environment().admission().cancelAfter(nanos, () -> ring(cancel)),
        lockLimit);
  }

  private static void ring(Cancel cancel) {
    try {
      cancel.run();
    } catch (SQLException e) {
      Diagnostics.LOG.log(Level.DEBUG, "A statement could not be cancelled", e);
    }
  }

  @Override
  public void close() throws SQLException {
    if (ringing != null) {
      ringing.cancel(false);
    }
    lockLimit.run();
  }
}
