package io.tandem.stm;

import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How a block runs. Immutable: each setting returns a copy.
 *
 * <pre>{@code
 * Atomic.with(TxOptions.defaults().readOnly().timeout(Duration.ofSeconds(2))).call(tx -> total());
 * }</pre>
 */
public final class TxOptions {
  private static final TxOptions DEFAULTS =
      new TxOptions(false, Integer.MAX_VALUE, null, Nesting.CLOSED);

  private final boolean readOnly;
  private final int attempts;
  private final @Nullable Duration timeout;
  private final Nesting nesting;

  private TxOptions(boolean readOnly, int attempts, @Nullable Duration timeout, Nesting nesting) {
    this.readOnly = readOnly;
    this.attempts = attempts;
    this.timeout = timeout;
    this.nesting = nesting;
  }

  /** May write, reruns until it commits, has no timeout, and nests as a closed block. */
  public static TxOptions defaults() {
    return DEFAULTS;
  }

  /**
   * Refuses writes, in this block and in those that join it. A read-only transaction that uses only
   * refs and collections sees them as they were when it began, and never conflicts.
   */
  public TxOptions readOnly() {
    return new TxOptions(true, attempts, timeout, nesting);
  }

  /**
   * Gives up with a {@link ConflictException} after this many attempts have conflicted. With 1, the
   * block and every block that joins it run at most once. In a block that joins another, it limits
   * only the reruns of that block alone: the outermost block decides whether all is run again.
   */
  public TxOptions attempts(int attempts) {
    if (attempts < 1) {
      throw new IllegalArgumentException("attempts must be at least 1, but is " + attempts);
    }
    return new TxOptions(readOnly, attempts, timeout, nesting);
  }

  /** Returns the most attempts that may conflict; {@link Integer#MAX_VALUE} means no limit. */
  public int attempts() {
    return attempts;
  }

  /**
   * Rolls the transaction back, with a {@link java.util.concurrent.TimeoutException} as the cause,
   * if the block has not reached its commit in this time. All its attempts and waits count.
   */
  public TxOptions timeout(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("timeout must be positive, but is " + timeout);
    }
    return new TxOptions(readOnly, attempts, timeout, nesting);
  }

  /** Returns the timeout, if there is one. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(timeout);
  }

  /** Chooses what the block does when the thread is already in a transaction. */
  public TxOptions nesting(Nesting nesting) {
    return new TxOptions(readOnly, attempts, timeout, Objects.requireNonNull(nesting, "nesting"));
  }

  /** Returns what the block does when the thread is already in a transaction. */
  public Nesting nesting() {
    return nesting;
  }

  /** Returns whether writes are refused. */
  public boolean isReadOnly() {
    return readOnly;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof TxOptions that
        && readOnly == that.readOnly
        && attempts == that.attempts
        && Objects.equals(timeout, that.timeout)
        && nesting == that.nesting;
  }

  @Override
  public int hashCode() {
    return Objects.hash(readOnly, attempts, timeout, nesting);
  }

  @Override
  public String toString() {
    return "TxOptions[readOnly=%s, attempts=%d, timeout=%s, nesting=%s]"
        .formatted(readOnly, attempts, timeout, nesting);
  }

  /** What a block does when the thread is already in a transaction. */
  public enum Nesting {
    /**
     * Joins it. If the block fails, only its own writes, handlers and SQL are undone; what it read
     * still counts. A conflict in its own reads, found before it returns, reruns only this block.
     */
    CLOSED,

    /**
     * Joins it with nothing set aside. If the block fails, the closed block or transaction around
     * it fails too, even if that catches the exception.
     */
    FLAT,

    /**
     * Suspends it and runs as a transaction of its own, which does not see the parent's writes and
     * commits at once. Writing what the parent has read or written throws {@link
     * IllegalStateException}. See {@link Tx#compensate}.
     */
    INDEPENDENT
  }
}
