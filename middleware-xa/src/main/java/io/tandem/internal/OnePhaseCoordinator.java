package io.tandem.internal;

import io.tandem.sql.internal.transaction.Branch;
import io.tandem.sql.internal.transaction.Coordinator;
import io.tandem.sql.internal.transaction.Enlistment;
import java.sql.SQLException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;

/**
 * Memory prepares, the one database commits and so decides, and memory follows. Memory does not
 * survive a crash, so there is nothing to log.
 */
record OnePhaseCoordinator(Settler settler) implements Coordinator {
  @Override
  public boolean isTwoPhase() {
    return false;
  }

  @Override
  public Coordination begin(Enlistment enlistment) {
    Completion completion = new Completion(enlistment, settler, () -> false);
    return new Coordination() {
      @Override
      public void enlist(Branch branch) throws SQLException {
        BranchResource resource =
            new BranchResource(branch, new LocalResource(branch.lease().connection()), settler);
        try {
          resource.start(BranchId.LOCAL, XAResource.TMNOFLAGS);
        } catch (XAException e) {
          throw new SQLException(e);
        }
        completion.branches.add(resource);
      }

      @Override
      public void commit() {
        completion.commitInOnePhase();
      }

      @Override
      public void rollback() {
        completion.rollBackBranches();
      }
    };
  }
}
