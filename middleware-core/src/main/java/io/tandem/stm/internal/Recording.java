package io.tandem.stm.internal;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Learns what a piece of code depends on without changing how it runs. Unlike {@link
 * Dependencies#record}, it lets the code begin and end transactions of its own, and even write. But
 * then nobody else may use its result, since they would be spared the write.
 *
 * <p>Inside a transaction, the dependencies are what that one read meanwhile. Outside, they are the
 * reads of every transaction that the code ran, provided that all of them still hold at the end:
 * then one transaction at that moment would have seen the same.
 */
public final class Recording {
  private static final ThreadLocal<@Nullable Recording> INNERMOST = new ThreadLocal<>();

  /** Spares other programs the look-up. A thread needs to see only its own write. */
  private static boolean everUsed;

  private final @Nullable Recording outer = INNERMOST.get();
  private final @Nullable Attempt host = Attempt.current();
  private final List<Dependencies> parts = new ArrayList<>();
  private @Nullable Dependencies dependencies;
  private boolean tainted;
  private boolean usedMemory;
  private boolean rolledBack;
  private long epoch = Shadow.epoch();

  public Recording() {}

  /** If so, a read outside a transaction must run as one, or it would not be seen. */
  public static boolean isUnderWay() {
    return innermost() != null;
  }

  private static @Nullable Recording innermost() {
    return everUsed ? INNERMOST.get() : null;
  }

  /** Keeps whatever this thread is computing out of every cache. */
  public static void taintAll() {
    for (Recording each = innermost(); each != null; each = each.outer) {
      each.tainted = true;
    }
    Attempt current = Attempt.borrow();
    if (current != null) {
      current.taint();
    }
  }

  /** Called for every attempt, as it leaves its thread. */
  static void noteEnd(Attempt ended) {
    Recording innermost = innermost();
    if (innermost == null) {
      return;
    }
    boolean committed = ended.status == Attempt.Status.COMMITTED;
    Dependencies part = committed && ended.writes.isEmpty() ? Dependencies.ofReads(ended, 0) : null;
    for (Recording each = innermost; each != null; each = each.outer) {
      if (part == null || each.host != null) {
        each.tainted = true;
      } else {
        each.parts.add(part);
      }
      each.usedMemory |= usesMemory(ended);
      each.rolledBack |= !committed;
      if (committed && ended.writes.hasShadow && !ended.writes.isEmpty()) {
        each.epoch++;
      }
    }
  }

  /** Whether an attempt has read or written refs or collections. */
  public static boolean usesMemory(Attempt attempt) {
    for (int entry = 0; entry < attempt.writes.size(); entry++) {
      if (!(attempt.writes.item(entry) instanceof Shadow)) {
        return true;
      }
    }
    return attempt.reads.anyMatch(item -> !(item instanceof Shadow));
  }

  /** Runs the code. Call it once, right after the constructor. */
  public <T extends @Nullable Object> T run(Supplier<T> code) {
    int start = host == null ? 0 : host.reads.size();
    boolean wasTainted = host != null && host.tainted;
    long unaccounted = unaccounted();
    if (host != null) {
      host.tainted = false;
    }
    everUsed = true;
    INNERMOST.set(this);
    try {
      T value = code.get();
      tainted |= Attempt.borrow() != host || unaccounted() != unaccounted;
      // The code may have swallowed a conflict and made up a value.
      if (host != null && host.doom == null && !tainted) {
        dependencies = Dependencies.ofReads(host, start);
      }
      return value;
    } finally {
      INNERMOST.set(outer);
      if (host != null) {
        host.tainted |= wasTainted || tainted;
      }
    }
  }

  /**
   * A number that moves if the code writes in its host, or uses a suspended transaction, as it can
   * through that one's connection.
   */
  private long unaccounted() {
    long steps = host == null ? 0 : writesOf(host) + stepsOfChain(host.outer);
    for (ThreadState.SetAside aside = ThreadState.get().setAside;
        aside != null;
        aside = aside.earlier()) {
      steps += stepsOfChain(aside.attempt());
    }
    return steps;
  }

  private static long stepsOfChain(@Nullable Attempt first) {
    long steps = 0;
    for (Attempt each = first; each != null; each = each.outer) {
      steps += each.reads.size() + writesOf(each);
    }
    return steps;
  }

  private static long writesOf(Attempt attempt) {
    return (long) attempt.writes.size() + attempt.outsideWrites;
  }

  /** What the code's result depends on, or null if nobody else may use it. */
  public @Nullable Dependencies dependencies() {
    if (host != null || tainted) {
      return dependencies;
    }
    try {
      return Atomic.call(tx -> joinParts()).orElse(null);
    } catch (TxException inDoubt) {
      return null;
    }
  }

  private Optional<Dependencies> joinParts() {
    Attempt attempt = Objects.requireNonNull(Attempt.borrow());
    return parts.stream().allMatch(part -> part.adoptInto(attempt))
        ? Optional.ofNullable(Dependencies.ofReads(attempt, 0))
        : Optional.empty();
  }

  /** Whether the transactions that the code ended used refs or collections. */
  public boolean usedMemory() {
    return usedMemory;
  }

  /** Whether one of them did not commit, so that the result may tell of what never was. */
  public boolean rolledBack() {
    return rolledBack;
  }

  /** What {@link Shadow#epoch} will be if only the code and this method's callers have moved it. */
  public long epochAfterOneMoreCommit() {
    return ++epoch;
  }
}
