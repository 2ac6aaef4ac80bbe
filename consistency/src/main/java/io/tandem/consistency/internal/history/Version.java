package io.tandem.consistency.internal.history;

import io.tandem.consistency.internal.history.Operation.Write;
import org.jspecify.annotations.Nullable;

/** A write, with its place among its transaction's writes to the item. Compared by identity. */
public final class Version {
  private final Transaction writer;
  private final Write write;
  private final @Nullable Version previous;
  private boolean isFinal = true;

  Version(Transaction writer, Write write, @Nullable Version previous) {
    this.writer = writer;
    this.write = write;
    this.previous = previous;
    if (previous != null) {
      previous.isFinal = false;
    }
  }

  public Transaction writer() {
    return writer;
  }

  public Write write() {
    return write;
  }

  public long value() {
    return write.value();
  }

  /** The same transaction's write to the item before this one. */
  public @Nullable Version previous() {
    return previous;
  }

  /** Whether it is its transaction's last write to the item. */
  public boolean isFinal() {
    return isFinal;
  }
}
