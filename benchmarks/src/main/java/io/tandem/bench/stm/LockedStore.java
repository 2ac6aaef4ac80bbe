package io.tandem.bench.stm;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Plain data under one monitor: no rollback, and one thread at a time. */
final class LockedStore implements Store {
  private final long[] accounts = new long[ACCOUNTS];
  private final Map<Integer, Integer> map = new HashMap<>();

  LockedStore() {
    Arrays.fill(accounts, OPENING_BALANCE);
  }

  @Override
  public synchronized Long readOne(int account) {
    return accounts[account];
  }

  @Override
  public synchronized long readTen(int first) {
    long sum = 0;
    for (int i = first; i < first + 10; i++) {
      sum += accounts[i];
    }
    return sum;
  }

  @Override
  public synchronized void transfer(int from, int to) {
    accounts[from]--;
    accounts[to]++;
  }

  @Override
  public synchronized @Nullable Integer get(Integer key) {
    return map.get(key);
  }

  @Override
  public synchronized void put(Integer key, Integer value) {
    map.put(key, value);
  }

  @Override
  public synchronized void remove(Integer key) {
    map.remove(key);
  }
}
