package io.tandem.internal;

import java.io.Serializable;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Memory as a transaction manager finds it in its log after a crash: gone, with nothing left to do.
 * This class's name is stored in those logs, so it must never change.
 */
final class LostMemory extends TransientResource implements Serializable {
  private static final long serialVersionUID = 1L;

  @Override
  public int prepare(Xid xid) {
    return XAResource.XA_RDONLY;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) {}

  @Override
  public void rollback(Xid xid) {}
}
