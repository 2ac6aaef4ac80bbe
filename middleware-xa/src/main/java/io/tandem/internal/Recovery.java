package io.tandem.internal;

import com.arjuna.ats.arjuna.common.Uid;
import io.tandem.sql.internal.Environment;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Finishes the prepared branches that a crash or a lost connection left behind: those with a
 * decision in the log are committed, and the others rolled back. It touches only this log's own
 * branches.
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

  void ended(Uid transaction, boolean leftovers) {
    live.remove(transaction);
    if (leftovers) {
      passesDue.set(PASSES_AFTER_TROUBLE);
    }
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
            endpoint.use(this::settleAll);
          } catch (Throwable e) {
            Environment.LOG.log(Level.DEBUG, "Recovery cannot settle " + name + " yet", e);
            failures.put(name, e);
          }
        });
    for (Uid id : finished) {
      Set<String> involved = log.resources(id).orElse(endpoints.keySet());
      if (!endpoints.keySet().containsAll(involved)) {
        if (reported.add(id)) {
          Environment.LOG.log(
              Level.WARNING,
              "A logged commit involves {0}, and not all of those are configured",
              involved);
        }
      } else if (involved.stream().noneMatch(failures::containsKey)) {
        log.remove(id);
      }
    }
    return failures;
  }

  private boolean settleAll(XAResource resource) throws XAException, IOException {
    XAException failure = null;
    for (Xid xid : Endpoint.prepared(resource)) {
      Optional<Uid> owner = log.owner(xid).filter(id -> !live.contains(id));
      // Asked again: it may have ended by itself, and H2 acts only on what its last scan found.
      if (owner.isPresent() && Endpoint.isPrepared(resource, xid)) {
        try {
          settle(resource, xid, log.decisions().contains(owner.get()));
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
        Environment.LOG.log(
            Level.ERROR,
            "A resource did not %s its branch as decided. Check its data."
                .formatted(commit ? "commit" : "roll back"),
            e);
      }
      resource.forget(xid);
    }
  }
}
