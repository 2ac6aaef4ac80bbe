package io.tandem.internal;

import com.arjuna.ats.arjuna.ObjectType;
import com.arjuna.ats.arjuna.common.Uid;
import com.arjuna.ats.arjuna.coordinator.AbstractRecord;
import com.arjuna.ats.arjuna.coordinator.RecordType;
import com.arjuna.ats.arjuna.coordinator.TwoPhaseOutcome;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;

/**
 * A resource in a {@link Decision}. It keeps its own errors for the caller, so that Narayana need
 * not print them.
 *
 * <p>Narayana's own record for XA resources loads the JTA API, which on the module path would make
 * every user supply CDI.
 */
final class Member extends AbstractRecord {
  private final XAResource resource;
  private boolean hasLeft;

  Member(XAResource resource) {
    super(new Uid(), null, ObjectType.ANDPERSISTENT);
    this.resource = resource;
  }

  @Override
  public int topLevelPrepare() {
    try {
      hasLeft = resource.prepare(BranchId.LOCAL) == XAResource.XA_RDONLY;
      return hasLeft ? TwoPhaseOutcome.PREPARE_READONLY : TwoPhaseOutcome.PREPARE_OK;
    } catch (XAException e) {
      hasLeft = true;
      return TwoPhaseOutcome.PREPARE_NOTOK;
    }
  }

  /** An error keeps the record in the log. */
  @Override
  public int topLevelCommit() {
    try {
      if (!hasLeft) {
        resource.commit(BranchId.LOCAL, false);
      }
      return TwoPhaseOutcome.FINISH_OK;
    } catch (XAException e) {
      return TwoPhaseOutcome.FINISH_ERROR;
    }
  }

  /** Never an error: Narayana would write a record of it, and a record means "commit". */
  @Override
  public int topLevelAbort() {
    try {
      if (!hasLeft) {
        resource.rollback(BranchId.LOCAL);
      }
    } catch (XAException e) {
      Diagnostics.LOG.log(Level.DEBUG, "A resource refused to roll back", e);
    }
    return TwoPhaseOutcome.FINISH_OK;
  }

  /** Without it, no decision would be logged. */
  @Override
  public boolean doSave() {
    return true;
  }

  @Override
  public int typeIs() {
    return RecordType.JTA_RECORD;
  }

  @Override
  public Object value() {
    return resource;
  }

  // A decision is never nested, and its members have nothing to do with each other.

  @Override
  public void setValue(Object value) {}

  @Override
  public int nestedPrepare() {
    return TwoPhaseOutcome.PREPARE_OK;
  }

  @Override
  public int nestedCommit() {
    return TwoPhaseOutcome.FINISH_OK;
  }

  @Override
  public int nestedAbort() {
    return TwoPhaseOutcome.FINISH_OK;
  }

  @Override
  public boolean shouldAdd(AbstractRecord other) {
    return false;
  }

  @Override
  public boolean shouldAlter(AbstractRecord other) {
    return false;
  }

  @Override
  public boolean shouldMerge(AbstractRecord other) {
    return false;
  }

  @Override
  public boolean shouldReplace(AbstractRecord other) {
    return false;
  }

  @Override
  public void merge(AbstractRecord other) {}

  @Override
  public void alter(AbstractRecord other) {}
}
