package io.tandem.stm.internal.collection;

import io.tandem.stm.TxOptions;
import io.tandem.stm.internal.engine.BlockTx;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.Transaction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The ways in which one call on a collection joins the thread's transaction, or starts its own. */
public final class CollectionCall {
  private CollectionCall() {}

  /** Runs a body that only reads. */
  public static <T extends @Nullable Object> T read(Function<MemoryAttempt, T> body) {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    return attempt == null ? asBlock(body) : body.apply(attempt);
  }

  /** Runs a body that does whatever may throw before its first write, and so needs no undoing. */
  public static <T extends @Nullable Object> T write(Function<MemoryAttempt, T> body) {
    MemoryAttempt attempt = MemoryAttempt.borrow();
    if (attempt == null) {
      return asBlock(body);
    }
    attempt.checkWritable();
    return body.apply(attempt);
  }

  /** Runs a body that may throw between two writes, as a closed block that is then undone. */
  public static <T extends @Nullable Object> T writeMany(Function<MemoryAttempt, T> body) {
    return asBlock(attempt -> write(body));
  }

  private static <T extends @Nullable Object> T asBlock(Function<MemoryAttempt, T> body) {
    return Transaction.execute(TxOptions.defaults(), tx -> body.apply(((BlockTx) tx).borrow()));
  }
}
