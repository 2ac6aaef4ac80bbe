package io.tandem.stm;

import io.tandem.stm.internal.engine.ExplicitBound;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.Transaction;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Runs code as a transaction.
 *
 * <pre>{@code
 * Atomic.run(tx -> {
 *   from.update(balance -> balance - 10);
 *   to.update(balance -> balance + 10);
 * });
 * }</pre>
 *
 * <p>A block <b>may run more than once</b>, and its effects on refs, collections and Tandem's
 * databases happen exactly once. Other side effects belong in a handler such as {@link
 * Tx#afterCommit}. An exception that leaves the block rolls it back and reaches the caller
 * unchanged.
 *
 * <p>A transaction is bound to its thread. A block that starts inside one joins it, as {@link
 * TxOptions.Nesting} describes.
 */
public final class Atomic {
  private Atomic() {}

  /**
   * Runs a block and commits it, with as many attempts as that takes.
   *
   * @throws X what the block threw; it has been rolled back
   * @throws TxException if the transaction did not commit, or may not have
   */
  public static <X extends Exception> void run(Block<X> block) throws X {
    Transaction.execute(TxOptions.defaults(), returningNull(block));
  }

  /**
   * Like {@link #run}, and returns the result of the attempt that committed.
   *
   * @throws X what the block threw; it has been rolled back
   * @throws TxException if the transaction did not commit, or may not have
   */
  public static <T extends @Nullable Object, X extends Exception> T call(ValueBlock<T, X> block)
      throws X {
    return Transaction.execute(TxOptions.defaults(), block);
  }

  /** Returns {@code run} and {@code call} with other options. The result may be kept and shared. */
  public static Runner with(TxOptions options) {
    return new Runner(Objects.requireNonNull(options, "options"));
  }

  /**
   * Opens a transaction that the caller ends, and that is never rerun. Inside another transaction
   * it only adds a bound: the last bound to close commits.
   */
  public static ExplicitTx begin() {
    return ExplicitBound.begin();
  }

  /** Returns this thread's transaction, if it has one. */
  public static Optional<Tx> current() {
    return Optional.ofNullable(MemoryAttempt.current()).map(MemoryAttempt::handle);
  }

  @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
  private static <X extends Exception> ValueBlock<@Nullable Void, X> returningNull(Block<X> block) {
    return tx -> {
      block.run(tx);
      return null;
    };
  }

  /** The body of a transaction. It may run more than once. */
  @FunctionalInterface
  public interface Block<X extends Exception> {
    /** Runs one attempt. */
    void run(Tx tx) throws X;
  }

  /** The body of a transaction that has a result. It may run more than once. */
  @FunctionalInterface
  public interface ValueBlock<T extends @Nullable Object, X extends Exception> {
    /** Runs one attempt. */
    T call(Tx tx) throws X;
  }

  /** Runs blocks with fixed options. Immutable. */
  public static final class Runner {
    private final TxOptions options;

    private Runner(TxOptions options) {
      this.options = options;
    }

    /** {@link Atomic#run} with these options. */
    public <X extends Exception> void run(Block<X> block) throws X {
      Transaction.execute(options, returningNull(block));
    }

    /** {@link Atomic#call} with these options. */
    public <T extends @Nullable Object, X extends Exception> T call(ValueBlock<T, X> block)
        throws X {
      return Transaction.execute(options, block);
    }
  }
}
