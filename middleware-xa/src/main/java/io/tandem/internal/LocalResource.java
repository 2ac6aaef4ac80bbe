package io.tandem.internal;

import java.sql.Connection;
import java.sql.SQLException;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;

/** An ordinary JDBC transaction, as a resource that can only commit in one phase. */
final class LocalResource extends TransientResource {
  private final Connection connection;

  LocalResource(Connection connection) {
    this.connection = connection;
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    throw XaErrors.of(XAException.XAER_PROTO, "A local transaction cannot be prepared", null);
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    try {
      connection.commit();
    } catch (SQLException e) {
      throw XaErrors.of(XAException.XAER_RMFAIL, "The commit failed", e);
    }
  }

  @Override
  public void rollback(Xid xid) throws XAException {
    try {
      connection.rollback();
    } catch (SQLException e) {
      throw XaErrors.of(XAException.XAER_RMFAIL, "The rollback failed", e);
    }
  }
}
