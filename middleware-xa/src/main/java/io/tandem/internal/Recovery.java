package io.tandem.internal;

import com.arjuna.ats.arjuna.common.Uid;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import io.tandem.sql.internal.dialect.Receipt;
import io.tandem.sql.internal.dialect.Receipt.Outcome;
import io.tandem.sql.internal.dialect.postgres.PostgresServer;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Finishes the prepared branches that a crash or a lost connection left behind: those with a
 * decision in the log are committed, and the others rolled back. It touches only this log's own
 * branches.
 *
 * <p>A record goes only when each of its branches is accounted for. That a server does not list one
 * is not enough: it may be a promoted standby or a copy, and if the record were gone when the real
 * one came back, the branch there would be rolled back.
 */
final class Recovery {
  private static final long FIRST_PASS_LIMIT = TimeUnit.SECONDS.toNanos(10);
  private static final long PAUSE_MILLIS = 500;

  /** A PREPARE whose connection has died may still be on its way, so one pass is not enough. */
  private static final int PASSES_AFTER_TROUBLE = 6;

  private static final int PAUSES_BETWEEN_ROUTINE_PASSES = 120;

  final DecisionLog log;

  /** Transactions that a thread of this process is still ending. */
  final Set<Uid> live = ConcurrentHashMap.newKeySet();

  private final Map<String, Endpoint> endpoints;
  private final Settler settler;
  private final AtomicInteger passesDue = new AtomicInteger(PASSES_AFTER_TROUBLE);
  private final Set<Uid> reported = new HashSet<>();

  /** For each record, the resources that this process has seen carry it out. */
  private final Map<Uid, Set<String>> confirmed = new ConcurrentHashMap<>();

  Recovery(DecisionLog log, Map<String, Endpoint> endpoints, Settler settler) {
    this.log = log;
    this.endpoints = endpoints;
    this.settler = settler;
  }

  /** Returns once every database is settled, so that the application can load memory from them. */
  void start() {
    long start = System.nanoTime();
    while (true) {
      Map<String, Throwable> failures = pass();
      failures.keySet().removeIf(name -> endpoints.get(name) instanceof Endpoint.OfResource);
      if (failures.isEmpty()) {
        break;
      }
      if (System.nanoTime() - start > FIRST_PASS_LIMIT) {
        throw new IllegalStateException(
            "Cannot finish the transactions that an earlier run left in " + failures.keySet(),
            failures.values().iterator().next());
      }
      settler.pause(PAUSE_MILLIS / 5);
    }
    settler.start("tandem-recovery", this::keepWatch);
  }

  private void keepWatch() {
    for (int pauses = 1; settler.pause(PAUSE_MILLIS); pauses++) {
      boolean due = passesDue.getAndUpdate(left -> Math.max(0, left - 1)) > 0 || settler.isAsking();
      if ((due || pauses % PAUSES_BETWEEN_ROUTINE_PASSES == 0) && !pass().isEmpty()) {
        passesDue.set(PASSES_AFTER_TROUBLE);
      }
    }
    // What is still prepared would otherwise keep its locks until the next start.
    if (passesDue.get() > 0) {
      pass();
    }
  }

  void ended(Uid transaction, boolean leftovers, List<String> committed) {
    if (leftovers && !committed.isEmpty() && Files.exists(log.file(transaction))) {
      confirmedOf(transaction).addAll(committed);
    }
    live.remove(transaction);
    if (leftovers) {
      passesDue.set(PASSES_AFTER_TROUBLE);
    }
  }

  private Set<String> confirmedOf(Uid transaction) {
    return confirmed.computeIfAbsent(transaction, id -> ConcurrentHashMap.newKeySet());
  }

  /** Returns what could not be settled, by name. */
  private Map<String, Throwable> pass() {
    Map<String, Throwable> failures = new HashMap<>();
    List<Uid> finished;
    try {
      // Listed first: a transaction that ends during the pass may have branches that it skipped.
      finished = log.decisions().stream().filter(id -> !live.contains(id)).toList();
    } catch (IOException e) {
      return new HashMap<>(Map.of("the transaction log", e));
    }
    endpoints.forEach(
        (name, endpoint) -> {
          try {
            endpoint.use(resource -> settleAll(name, resource));
          } catch (Throwable e) {
            Diagnostics.LOG.log(Level.DEBUG, "Recovery cannot settle " + name + " yet", e);
            failures.put(name, e);
          }
        });
    for (Uid id : finished) {
      Map<String, String> receipts = log.resources(id).orElseGet(this::everyResource);
      Set<String> involved = receipts.keySet();
      if (!endpoints.keySet().containsAll(involved)) {
        if (reported.add(id)) {
          Diagnostics.LOG.log(
              Level.WARNING,
              "A logged commit involves {0}, and not all of those are configured",
              involved);
        }
      } else if (involved.stream().noneMatch(failures::containsKey)
          && isAccountedFor(id, receipts, failures)) {
        log.remove(id);
        confirmed.remove(id);
      }
    }
    return failures;
  }

  private Map<String, String> everyResource() {
    return endpoints.keySet().stream().collect(Collectors.toMap(name -> name, name -> ""));
  }

  private boolean isAccountedFor(
      Uid id, Map<String, String> receipts, Map<String, Throwable> failures) {
    boolean all = true;
    for (Map.Entry<String, String> each : receipts.entrySet()) {
      String name = each.getKey();
      if (!each.getValue().equals(DecisionLog.ONLY_READ)
          && !confirmedOf(id).contains(name)
          && endpoints.get(name) instanceof Endpoint.OfDatabase database) {
        try {
          Outcome outcome = database.connect((xa, connection) -> ask(each.getValue(), connection));
          all &= accountFor(id, name, outcome);
        } catch (Exception e) {
          failures.put(name, e);
          all = false;
        }
      }
    }
    return all;
  }

  /** With no receipt, all that can be told is whether the server's list could be behind. */
  private static Outcome ask(String text, Connection connection) throws SQLException {
    Optional<Receipt> receipt = PostgresServer.preparedReceipt(text);
    if (receipt.isEmpty()) {
      return PostgresServer.isStandby(connection) ? Outcome.UNKNOWN : Outcome.COMMITTED;
    }
    return receipt
        .get()
        .ask(connection)
        .orElseThrow(
            () -> new SQLException("The server is a standby, or a branch has yet to end", "55000"));
  }

  /** Returns whether the record is of no more use to this database. */
  private boolean accountFor(Uid id, String name, Outcome outcome) {
    if (outcome != Outcome.UNKNOWN) {
      confirmedOf(id).add(name);
    }
    if (outcome == Outcome.ROLLED_BACK) {
      Diagnostics.LOG.log(
          Level.ERROR, "Database {0} has lost its part of a commit. Check its data.", name);
    } else if (outcome == Outcome.UNKNOWN && reported.add(id)) {
      Diagnostics.LOG.log(
          Level.ERROR,
          "Database {0} may lack its part of a commit, which another server or timeline prepared."
              + " Check its data, and delete {1} if that server will not come back.",
          name,
          log.file(id));
    }
    return outcome != Outcome.UNKNOWN;
  }

  private boolean settleAll(String name, XAResource resource) throws XAException, IOException {
    XAException failure = null;
    for (Xid xid : Endpoint.prepared(resource)) {
      Optional<Uid> owner = log.owner(xid).filter(id -> !live.contains(id));
      // Asked again: it may have ended by itself, and H2 acts only on what its last scan found.
      if (owner.isPresent() && Endpoint.isPrepared(resource, xid)) {
        try {
          boolean commit = log.decisions().contains(owner.get());
          settle(resource, xid, commit);
          if (commit) {
            confirmedOf(owner.get()).add(name);
          }
        } catch (XAException e) {
          // One stuck branch must not keep the others' locks held.
          failure = e;
        }
      }
    }
    if (failure != null) {
      throw failure;
    }
    return true;
  }

  private static void settle(XAResource resource, Xid xid, boolean commit) throws XAException {
    try {
      if (commit) {
        resource.commit(xid, false);
      } else {
        resource.rollback(xid);
      }
    } catch (XAException e) {
      if (!XaErrors.isHeuristic(e)) {
        throw e;
      }
      if (e.errorCode != (commit ? XAException.XA_HEURCOM : XAException.XA_HEURRB)) {
        Diagnostics.LOG.log(
            Level.ERROR,
            "A resource did not %s its branch as decided. Check its data."
                .formatted(commit ? "commit" : "roll back"),
            e);
      }
      resource.forget(xid);
    }
  }
}
