package io.tandem.sql.internal.protocol;

import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Database;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A statement that commits by itself. Its attempt commits even if it fails, since part of it may
 * have taken effect.
 */
public final class Standalone {
  private final Invocation invocation;
  private @Nullable SQLException error;

  public Standalone(Invocation invocation) {
    this.invocation = invocation;
  }

  /** Whether it surely changes no rows. */
  public boolean isMaintenance() {
    return invocation.text().kind() == Kind.MAINTENANCE && invocation.text().single();
  }

  void send(Branch branch) {
    try {
      invocation.send(branch, Invocation.Additions.NONE);
    } catch (SQLException e) {
      error = e;
    } catch (RuntimeException e) {
      error = new SQLException("The driver failed", e);
    }
    branch.forgetSession();
  }

  /** Reports the statement's own failure, once the attempt has committed. */
  public void finish(Database database) throws SQLException {
    if (invocation.text().changesResults()) {
      database.noteSessionChange();
    }
    if (error != null) {
      throw error;
    }
  }
}
