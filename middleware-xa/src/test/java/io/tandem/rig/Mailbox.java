package io.tandem.rig;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A user's own XA resource, which counts what it commits and fails when told to. */
public final class Mailbox implements XAResource {
  public final List<String> calls = new CopyOnWriteArrayList<>();
  public final List<Xid> prepared = new CopyOnWriteArrayList<>();
  public final List<Xid> committed = new CopyOnWriteArrayList<>();

  /** By the method's name: what it does first, until that is removed. */
  public final Map<String, Behaviour> script = new ConcurrentHashMap<>();

  public volatile int vote = XA_OK;

  @FunctionalInterface
  public interface Behaviour {
    void run(Xid xid) throws XAException;
  }

  public void fail(String method, int code) {
    script.put(
        method,
        xid -> {
          throw new XAException(code);
        });
  }

  private void called(String method, Xid xid) throws XAException {
    calls.add(method);
    script.getOrDefault(method, any -> {}).run(xid);
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    called("start", xid);
  }

  @Override
  public void end(Xid xid, int flags) throws XAException {
    called("end", xid);
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    called("prepare", xid);
    if (vote == XA_OK) {
      prepared.add(xid);
    }
    return vote;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    called("commit", xid);
    if (onePhase || !prepared.contains(xid)) {
      throw new XAException(XAException.XAER_PROTO);
    }
    committed.add(xid);
    prepared.remove(xid);
  }

  @Override
  public void rollback(Xid xid) throws XAException {
    called("rollback", xid);
    prepared.remove(xid);
  }

  @Override
  public void forget(Xid xid) throws XAException {
    called("forget", xid);
    prepared.remove(xid);
  }

  @Override
  public Xid[] recover(int flags) throws XAException {
    script.getOrDefault("recover", any -> {}).run(null);
    return prepared.toArray(new Xid[0]);
  }

  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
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
