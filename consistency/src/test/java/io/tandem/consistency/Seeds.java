package io.tandem.consistency;

import java.util.Random;

/** The seed and the length of the random tests. */
public final class Seeds {
  private static final long SEED = Long.getLong("consistency.seed", 20_080_101);

  private Seeds() {}

  /** Prints the seed, which {@code -Dconsistency.seed} changes. */
  public static long seed() {
    System.out.println("consistency.seed=" + SEED);
    return SEED;
  }

  public static Random random() {
    return new Random(seed());
  }

  /** The {@code long} profile multiplies the rounds. */
  public static int rounds(int usual) {
    return usual * Integer.getInteger("consistency.scale", 1);
  }
}
