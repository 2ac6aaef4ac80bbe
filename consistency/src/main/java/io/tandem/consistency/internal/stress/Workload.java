package io.tandem.consistency.internal.stress;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Random list-append transactions. A few keys are hot at a time, and each is retired after some
 * appends so that lists stay short.
 *
 * @param keys how many keys the plans use, numbered from 0
 */
public record Workload(List<Plan> plans, int keys) {
  private static final int MAX_ACCESSES = 4;
  private static final int APPENDS_PER_KEY = 32;
  private static final int KEYS_PER_FINAL_READ = 16;

  /**
   * A read of a list, or an append to it.
   *
   * @param dice a random number that is not negative, for a target that has several ways to do it
   */
  record Access(int key, boolean append, int dice) {}

  /** One transaction, to be run until it ends. */
  record Plan(List<Access> accesses, int dice) {}

  /** The same seed gives the same plans. How their threads interleave is up to the machine. */
  public static Workload random(long seed, int transactions, int hotKeys) {
    SplittableRandom random = new SplittableRandom(seed);
    int[] hot = IntStream.range(0, hotKeys).toArray();
    int[] appends = new int[hotKeys];
    int keys = hotKeys;
    List<Plan> plans = new ArrayList<>(transactions);
    while (plans.size() < transactions) {
      List<Access> accesses = new ArrayList<>();
      for (int left = 1 + random.nextInt(MAX_ACCESSES); left > 0; left--) {
        int slot = random.nextInt(hotKeys);
        boolean append = random.nextBoolean();
        accesses.add(new Access(hot[slot], append, random.nextInt(Integer.MAX_VALUE)));
        if (append && ++appends[slot] % APPENDS_PER_KEY == 0) {
          hot[slot] = keys++;
        }
      }
      plans.add(new Plan(List.copyOf(accesses), random.nextInt(Integer.MAX_VALUE)));
    }
    return new Workload(plans, keys);
  }

  /** Reads of every key, without which a lost last append would go unseen. */
  List<Plan> finalReads() {
    List<Plan> reads = new ArrayList<>();
    for (int first = 0; first < keys; first += KEYS_PER_FINAL_READ) {
      IntStream some = IntStream.range(first, Math.min(keys, first + KEYS_PER_FINAL_READ));
      reads.add(new Plan(some.mapToObj(key -> new Access(key, false, 0)).toList(), 0));
    }
    return reads;
  }
}
