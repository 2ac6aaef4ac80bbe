package io.tandem.bench.articles;

import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * A resource that does nothing and votes yes. With only one database to commit, Tandem would skip
 * the first phase and its log, and there would be no two-phase commit to measure.
 */
final class Bystander implements XAResource {
  static final String NAME = "bystander";

  @Override
  public void start(Xid xid, int flags) {}

  @Override
  public void end(Xid xid, int flags) {}

  @Override
  public int prepare(Xid xid) {
    return XA_OK;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) {}

  @Override
  public void rollback(Xid xid) {}

  @Override
  public void forget(Xid xid) {}

  @Override
  public Xid[] recover(int flags) {
    return new Xid[0];
  }

  @Override
  public boolean isSameRM(XAResource other) {
    return false;
  }

  @Override
  public int getTransactionTimeout() {
    return 0;
  }

  @Override
  public boolean setTransactionTimeout(int seconds) {
    return false;
  }
}
