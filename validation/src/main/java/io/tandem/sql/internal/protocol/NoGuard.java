package io.tandem.sql.internal.protocol;

import io.tandem.sql.Guard;
import io.tandem.sql.internal.protocol.Invocation.Additions;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.BranchWrites;
import java.sql.SQLException;

/** {@link Guard#NONE}: SQL commits together with memory, and is not isolated from it. */
final class NoGuard implements StatementGuard {
  @Override
  public void execute(Branch branch, Invocation invocation, boolean alone) throws SQLException {
    branch.start();
    BranchWrites writes = branch.writes();
    // No footprint says whether a loader sees this transaction's own writes.
    if (writes.hasUnguardedWrite()) {
      branch.attempt().taint();
    }
    if (invocation.text().kind() != Kind.QUERY) {
      writes.noteUnguardedWrite();
    }
    writes.noteWrite();
    invocation.send(branch, new Additions(null, "", !alone, false));
  }

  @Override
  public void executeStandalone(Branch branch, Standalone statement) {
    statement.send(branch);
  }
}
