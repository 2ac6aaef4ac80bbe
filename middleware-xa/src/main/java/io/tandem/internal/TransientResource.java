package io.tandem.internal;

import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** The part of {@link XAResource} that is the same for every object that serves one branch. */
abstract class TransientResource implements XAResource {
  @Override
  public void start(Xid xid, int flags) throws XAException {}

  @Override
  public void end(Xid xid, int flags) throws XAException {}

  @Override
  public final Xid[] recover(int flags) {
    return new Xid[0];
  }

  @Override
  public final void forget(Xid xid) throws XAException {
    throw XaErrors.of(XAException.XAER_NOTA, "No branch was completed heuristically", null);
  }

  @Override
  public final boolean isSameRM(XAResource other) {
    return other == this;
  }

  @Override
  public final int getTransactionTimeout() {
    return 0;
  }

  @Override
  public final boolean setTransactionTimeout(int seconds) {
    return false;
  }
}
