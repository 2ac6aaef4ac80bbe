package io.tandem.internal;

import io.tandem.sql.internal.Environment;
import java.lang.System.Logger.Level;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** A user's own XA resource in one transaction. Whatever it fails to finish is left to recovery. */
final class ForeignResource extends TransientResource {
  final String name;
  final XAResource target;

  @Nullable Exception error;
  boolean needsRecovery;

  /** Whether it had already ended its branch otherwise when told to commit. */
  boolean defied;

  private final Xid xid;
  private boolean ended;
  private boolean finished;

  ForeignResource(String name, XAResource target, Xid xid) throws XAException {
    this.name = name;
    this.target = target;
    this.xid = xid;
    target.start(xid, TMNOFLAGS);
  }

  @Override
  public int prepare(Xid ignored) throws XAException {
    try {
      ended = true;
      target.end(xid, TMSUCCESS);
      int vote = target.prepare(xid);
      finished = vote == XA_RDONLY;
      return vote;
    } catch (XAException | RuntimeException e) {
      error = e;
      rollback(xid);
      throw XaErrors.of(XAException.XA_RBROLLBACK, name + " did not prepare", e);
    }
  }

  /** Always the second phase: memory takes part too, and never leaves early. */
  @Override
  public void commit(Xid ignored, boolean onePhase) throws XAException {
    finished = true;
    try {
      target.commit(xid, false);
    } catch (XAException | RuntimeException e) {
      error = e;
      if (e instanceof XAException xa && (XaErrors.isHeuristic(xa) || XaErrors.isRollback(xa))) {
        defied = xa.errorCode != XAException.XA_HEURCOM;
        forgetQuietly();
        return;
      }
      needsRecovery = true;
      throw XaErrors.of(XAException.XA_RETRY, name + " has yet to commit", e);
    }
  }

  @Override
  public void rollback(Xid ignored) {
    if (finished) {
      return;
    }
    finished = true;
    try {
      if (!ended) {
        target.end(xid, TMFAIL);
      }
    } catch (XAException | RuntimeException e) {
      Environment.LOG.log(Level.DEBUG, "A resource refused to end a failed branch", e);
    }
    try {
      target.rollback(xid);
    } catch (XAException | RuntimeException e) {
      needsRecovery = true;
    }
  }

  private void forgetQuietly() {
    try {
      target.forget(xid);
    } catch (XAException | RuntimeException e) {
      Environment.LOG.log(Level.DEBUG, "A resource did not forget a heuristic outcome", e);
    }
  }
}
