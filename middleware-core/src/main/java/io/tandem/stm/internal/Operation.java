package io.tandem.stm.internal;

import io.tandem.stm.TxOptions;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The ways in which one call on a collection joins the thread's transaction, or starts its own. */
public final class Operation {
  private Operation() {}

  /** Runs a body that only reads. */
  public static <T extends @Nullable Object> T read(Function<Attempt, T> body) {
    Attempt attempt = Attempt.borrow();
    return attempt == null ? asBlock(body) : body.apply(attempt);
  }

  /** Runs a body that does whatever may throw before its first write, and so needs no undoing. */
  public static <T extends @Nullable Object> T write(Function<Attempt, T> body) {
    Attempt attempt = Attempt.borrow();
    if (attempt == null) {
      return asBlock(body);
    }
    attempt.checkWritable();
    return body.apply(attempt);
  }

  /** Runs a body that may throw between two writes, as a closed block that is then undone. */
  public static <T extends @Nullable Object> T writeMany(Function<Attempt, T> body) {
    return asBlock(attempt -> write(body));
  }

  private static <T extends @Nullable Object> T asBlock(Function<Attempt, T> body) {
    return Transaction.execute(TxOptions.defaults(), tx -> body.apply(((Handle) tx).attempt));
  }
}
