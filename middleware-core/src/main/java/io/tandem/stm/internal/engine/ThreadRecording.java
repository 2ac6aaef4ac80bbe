package io.tandem.stm.internal.engine;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxException;
import io.tandem.stm.internal.bridge.Clock;
import io.tandem.stm.internal.bridge.Dependencies;
import io.tandem.stm.internal.bridge.Recording;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A {@link Recording} in the engine, which tells it of each attempt that ends on its thread. */
public final class ThreadRecording implements Recording {
  private static final ThreadLocal<@Nullable ThreadRecording> INNERMOST = new ThreadLocal<>();

  /** Spares other programs the look-up. A thread needs to see only its own write. */
  private static boolean everUsed;

  private final @Nullable ThreadRecording outer = INNERMOST.get();
  private final @Nullable MemoryAttempt host = MemoryAttempt.current();
  private final List<RecordedReads> parts = new ArrayList<>();
  private @Nullable RecordedReads dependencies;
  private boolean tainted;
  private boolean usedMemory;
  private boolean rolledBack;
  private long epoch = Clock.epoch();

  /** If so, a read outside a transaction must run as one, or it would not be seen. */
  public static boolean isUnderWay() {
    return innermost() != null;
  }

  private static @Nullable ThreadRecording innermost() {
    return everUsed ? INNERMOST.get() : null;
  }

  public static void taintAll() {
    for (ThreadRecording each = innermost(); each != null; each = each.outer) {
      each.tainted = true;
    }
    MemoryAttempt current = MemoryAttempt.borrow();
    if (current != null) {
      current.taint();
    }
  }

  /** Called for every attempt, as it leaves its thread. */
  static void noteEnd(MemoryAttempt ended) {
    ThreadRecording innermost = innermost();
    if (innermost == null) {
      return;
    }
    boolean committed = ended.status == MemoryAttempt.Status.COMMITTED;
    RecordedReads part =
        committed && ended.writes.isEmpty() ? RecordedReads.ofReads(ended, 0) : null;
    for (ThreadRecording each = innermost; each != null; each = each.outer) {
      if (part == null || each.host != null) {
        each.tainted = true;
      } else {
        each.parts.add(part);
      }
      each.usedMemory |= ended.usesMemory();
      each.rolledBack |= !committed;
      if (committed && ended.writes.hasShadow && !ended.writes.isEmpty()) {
        each.epoch++;
      }
    }
  }

  @Override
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
      tainted |= MemoryAttempt.borrow() != host || unaccounted() != unaccounted;
      // The code may have swallowed a conflict and made up a value.
      if (host != null && host.doom == null && !tainted) {
        dependencies = RecordedReads.ofReads(host, start);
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

  private static long stepsOfChain(@Nullable MemoryAttempt first) {
    long steps = 0;
    for (MemoryAttempt each = first; each != null; each = each.outer) {
      steps += each.reads.size() + writesOf(each);
    }
    return steps;
  }

  private static long writesOf(MemoryAttempt attempt) {
    return (long) attempt.writes.size() + attempt.outsideWrites;
  }

  @Override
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

  private Optional<RecordedReads> joinParts() {
    MemoryAttempt attempt = Objects.requireNonNull(MemoryAttempt.borrow());
    return parts.stream().allMatch(part -> part.adoptInto(attempt))
        ? Optional.ofNullable(RecordedReads.ofReads(attempt, 0))
        : Optional.empty();
  }

  @Override
  public boolean usedMemory() {
    return usedMemory;
  }

  @Override
  public boolean rolledBack() {
    return rolledBack;
  }

  @Override
  public long epochAfterOneMoreCommit() {
    return ++epoch;
  }
}
