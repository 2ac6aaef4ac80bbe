package io.tandem.sql.internal.protocol;

import io.tandem.sql.internal.footprint.BoundFootprint;
import io.tandem.sql.internal.transaction.Branch;
import io.tandem.stm.internal.bridge.Shadow;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Who may be waiting for whose row locks, judging by footprints. Two transactions that share-lock a
 * row and then update it deadlock, and PostgreSQL takes a second to notice; this sees it coming. A
 * wrong guess costs only a rerun, and a missed cycle is still the database's to find.
 */
final class LockGraph {
  private static final class Locks {
    final Set<Shadow> read = new HashSet<>();
    final Set<Shadow> written = new HashSet<>();
    Set<Shadow> wantsToRead = Set.of();
    Set<Shadow> wantsToWrite = Set.of();

    boolean waitsFor(Locks other) {
      return other != this
          && !(Collections.disjoint(other.read, wantsToWrite)
              && Collections.disjoint(other.written, wantsToRead));
    }
  }

  private final Map<Branch, Locks> branches = new HashMap<>();

  /**
   * Announces a locking statement, or returns false if it would close a cycle.
   *
   * @param exclusive whether it is a query that locks its rows as a write would
   */
  boolean request(Branch branch, BoundFootprint footprint, boolean exclusive) {
    Set<Shadow> writes = new HashSet<>(footprint.writes());
    if (exclusive) {
      writes.addAll(footprint.rowsRead());
      writes.remove(branch.database().shadows().wideWrite);
      writes.addAll(footprint.tableShadows());
    }
    return request(branch, Set.copyOf(footprint.allReads()), writes);
  }

  private synchronized boolean request(Branch branch, Set<Shadow> reads, Set<Shadow> writes) {
    branch.locks().onRelease(() -> remove(branch));
    Locks locks = branches.computeIfAbsent(branch, absent -> new Locks());
    locks.wantsToRead = reads;
    locks.wantsToWrite = writes;
    if (reaches(locks, locks, new HashSet<>())) {
      locks.wantsToRead = Set.of();
      locks.wantsToWrite = Set.of();
      return false;
    }
    return true;
  }

  /** The announced statement has ended. */
  synchronized void granted(Branch branch) {
    Locks locks = branches.get(branch);
    if (locks != null) {
      locks.read.addAll(locks.wantsToRead);
      locks.written.addAll(locks.wantsToWrite);
      locks.wantsToRead = Set.of();
      locks.wantsToWrite = Set.of();
    }
  }

  private synchronized void remove(Branch branch) {
    branches.remove(branch);
  }

  private boolean reaches(Locks from, Locks goal, Set<Locks> seen) {
    for (Locks other : branches.values()) {
      if (from.waitsFor(other)
          && (other == goal || (seen.add(other) && reaches(other, goal, seen)))) {
        return true;
      }
    }
    return false;
  }
}
