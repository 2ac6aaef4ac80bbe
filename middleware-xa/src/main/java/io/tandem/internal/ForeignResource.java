package io.tandem.internal;

import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.lang.System.Logger.Level;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * A user's own XA resource in one transaction. Whatever it fails to finish is left to recovery.
 * Nothing that it throws gets past here, or the other resources would be left half-way.
 */
final class ForeignResource extends TransientResource {
  final String name;
  final XAResource target;

  @Nullable Throwable error;
  boolean needsRecovery;

  /** Whether it may have ended its branch otherwise than it was told to. */
  boolean defied;

  private final Xid xid;
  private boolean ended;
  private boolean voting;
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
      voting = true;
      int vote = target.prepare(xid);
      finished = vote == XA_RDONLY;
      return vote;
    } catch (Throwable e) {
      error = e;
      finished = voting && e instanceof XAException xa && XaErrors.isRollback(xa);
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
    } catch (Throwable e) {
      error = e;
      int code = e instanceof XAException xa ? xa.errorCode : XAException.XAER_RMFAIL;
      defied =
          code != XAException.XA_HEURCOM
              && code != XAException.XA_RETRY
              && code != XAException.XAER_RMFAIL;
      if (forgets(e)) {
        return;
      }
      // Whatever the code says, the branch may still be prepared.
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
    } catch (Throwable e) {
      Diagnostics.LOG.log(Level.DEBUG, "A resource refused to end a failed branch", e);
    }
    try {
      target.rollback(xid);
    } catch (Throwable e) {
      if (!forgets(e)) {
        needsRecovery = true;
      } else if (((XAException) e).errorCode != XAException.XA_HEURRB) {
        defied = true;
        error = e;
      }
    }
  }

  /** Returns whether the failure is a heuristic outcome, which a resource keeps until told. */
  private boolean forgets(Throwable failure) {
    if (!(failure instanceof XAException xa && XaErrors.isHeuristic(xa))) {
      return false;
    }
    try {
      target.forget(xid);
    } catch (Throwable e) {
      Diagnostics.LOG.log(Level.DEBUG, "A resource did not forget a heuristic outcome", e);
    }
    return true;
  }
}
