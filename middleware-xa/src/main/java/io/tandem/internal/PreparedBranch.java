package io.tandem.internal;

import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * A branch that is to commit, and whose second phase has failed.
 *
 * @param kept its own connection, if closing that would roll it back
 */
record PreparedBranch(
    String database, Xid xid, @Nullable Receipt receipt, XaConnections.@Nullable Physical kept) {
  /** Tries once. Returns empty, or throws, if it is worth trying again. */
  Optional<Outcome> commit(Endpoint.OfDatabase endpoint) throws Exception {
    Optional<Outcome> outcome = endpoint.connect(this::commit);
    if (outcome.isPresent() && kept != null) {
      kept.release();
    }
    return outcome;
  }

  private Optional<Outcome> commit(XAResource resource, Connection connection)
      throws XAException, SQLException {
    if (Endpoint.isPrepared(resource, xid)) {
      // A session that lives still counts the branch as its own, and would end it a second time.
      (kept != null && kept.isAlive() ? kept.resource : resource).commit(xid, false);
      return Optional.of(Outcome.COMMITTED);
    }
    // The first try may have ended it. So may somebody else, or this may be another server.
    return receipt == null
        ? Optional.of(Outcome.UNKNOWN)
        : receipt.ask(connection).map(fate -> fate == Outcome.COMMITTED ? fate : Outcome.UNKNOWN);
  }
}
