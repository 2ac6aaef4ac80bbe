package io.tandem.sql.internal;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.Invocation.Variant;
import io.tandem.sql.internal.footprint.Shadows;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.stm.internal.Attempt;
import io.tandem.stm.internal.Clock;
import io.tandem.stm.internal.Observation;
import io.tandem.stm.internal.Shadow;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs a statement that no database transaction can contain, as an attempt's only work. */
public final class Standalone {
  private final Invocation invocation;
  private @Nullable SQLException error;

  public Standalone(Invocation invocation) {
    this.invocation = invocation;
  }

  public static boolean isNeededFor(Kind kind) {
    return kind == Kind.MAINTENANCE || kind == Kind.SELF_COMMITTING;
  }

  /** Whether it surely changes no rows. */
  public static boolean isMaintenance(SqlText text) {
    return text.kind() == Kind.MAINTENANCE && text.single();
  }

  /** The attempt commits even if the statement fails, since part of it may have taken effect. */
  public void run(Branch branch) {
    Attempt attempt = branch.enlistment.attempt;
    Shadows shadows = branch.database.shadows;
    if (branch.database.environment.guard == Guard.NONE) {
      invoke(branch);
      return;
    }
    if (isMaintenance(invocation.text())) {
      // It may take hours and changes no rows, so nothing is held meanwhile.
      invoke(branch);
    } else if (branch.database.cluster != null) {
      error =
          new SQLNonTransientException(
              "With a change feed, a statement that commits by itself must be sent alone", "25001");
      return;
    } else {
      // It may read and write anything, so it runs with everything held and nobody else in flight.
      Set<Shadow> everything = Set.of(shadows.anyWrite);
      Observation.awaitQuiet(attempt, everything);
      Observation.accept(attempt, everything, Clock.now(), everything);
      branch.enlistment.commitBy(() -> invoke(branch));
    }
    Observation.write(attempt, Set.of(shadows.anyWrite, shadows.wideWrite, shadows.schema));
  }

  private void invoke(Branch branch) {
    try {
      invocation.run(branch, Variant.PLAIN);
    } catch (SQLException e) {
      error = e;
    } catch (RuntimeException e) {
      error = new SQLException("The driver failed", e);
    }
    branch.forgetSession();
  }

  /** Reports the statement's own failure, once the attempt has committed. */
  public void finish(Database database) throws SQLException {
    if (invocation.text().changesSession() && !invocation.text().setsIsolation()) {
      database.noteSessionChange();
    }
    if (error != null) {
      throw error;
    }
  }
}
