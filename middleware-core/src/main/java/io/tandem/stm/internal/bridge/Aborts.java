package io.tandem.stm.internal.bridge;

import java.util.concurrent.atomic.LongAdder;

/** How many runs of a block, nested ones included, have ended in a conflict in this JVM. */
public final class Aborts {
  private static final LongAdder COUNT = new LongAdder();

  private Aborts() {}

  public static void record() {
    COUNT.increment();
  }

  public static long count() {
    return COUNT.sum();
  }
}
