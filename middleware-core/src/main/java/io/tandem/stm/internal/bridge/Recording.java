package io.tandem.stm.internal.bridge;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Learns what a piece of code depends on without changing how it runs. Unlike {@link
 * Attempt#record}, it lets the code begin and end transactions of its own, and even write. But then
 * nobody else may use its result, since they would be spared the write.
 *
 * <p>Inside a transaction, the dependencies are what that one read meanwhile. Outside, they are the
 * reads of every transaction that the code ran, provided that all of them still hold at the end:
 * then one transaction at that moment would have seen the same.
 */
public interface Recording {
  /** Runs the code. Call it once, right after this has been made. */
  <T extends @Nullable Object> T run(Supplier<T> code);

  /** What the code's result depends on, or null if nobody else may use it. */
  @Nullable Dependencies dependencies();

  /** Whether the transactions that the code ended used refs or collections. */
  boolean usedMemory();

  /** Whether one of them did not commit, so that the result may tell of what never was. */
  boolean rolledBack();

  /** What {@link Clock#epoch} will be if only the code and this method's callers have moved it. */
  long epochAfterOneMoreCommit();
}
