package io.tandem.internal;

import java.sql.Connection;
import java.util.List;
import java.util.concurrent.Callable;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A way to reach a resource's prepared branches that needs nothing from a pool. */
sealed interface Endpoint {
  <T> T use(Work<T> work) throws Exception;

  /** Something to do with a resource. */
  @FunctionalInterface
  interface Work<T> {
    T on(XAResource resource) throws Exception;
  }

  static List<Xid> prepared(XAResource resource) throws XAException {
    Xid[] found = resource.recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN);
    return found == null ? List.of() : List.of(found);
  }

  static boolean isPrepared(XAResource resource, Xid xid) throws XAException {
    return prepared(resource).stream().anyMatch(each -> BranchId.same(each, xid));
  }

  /** Something to do with a database. */
  @FunctionalInterface
  interface DatabaseWork<T> {
    T on(XAResource resource, Connection connection) throws Exception;
  }

  /** A database, through a new connection each time. */
  record OfDatabase(XADataSource source) implements Endpoint {
    @Override
    public <T> T use(Work<T> work) throws Exception {
      return connect((resource, connection) -> work.on(resource));
    }

    <T> T connect(DatabaseWork<T> work) throws Exception {
      XAConnection physical = source.getXAConnection();
      try (Connection connection = physical.getConnection()) {
        connection.setNetworkTimeout(Runnable::run, Settler.REPLY_MILLIS);
        return work.on(physical.getXAResource(), connection);
      } finally {
        physical.close();
      }
    }
  }

  /** A user's own resource. */
  record OfResource(Callable<XAResource> source) implements Endpoint {
    @Override
    public <T> T use(Work<T> work) throws Exception {
      return work.on(source.call());
    }
  }
}
