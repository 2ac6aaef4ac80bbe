package io.tandem.bench.stm;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Plain blocks, with no options. */
final class TandemStore implements Store {
  @SuppressWarnings("unchecked")
  private final TxRef<Long>[] accounts = (TxRef<Long>[]) new TxRef<?>[ACCOUNTS];

  private final TxMap<Integer, Integer> map = new TxMap<>();

  TandemStore() {
    Arrays.setAll(accounts, i -> TxRef.of(OPENING_BALANCE));
  }

  @Override
  public Long readOne(int account) {
    return Atomic.call(tx -> accounts[account].get());
  }

  @Override
  public long readTen(int first) {
    return Atomic.call(
        tx -> {
          long sum = 0;
          for (int i = first; i < first + 10; i++) {
            sum += accounts[i].get();
          }
          return sum;
        });
  }

  @Override
  public void transfer(int from, int to) {
    Atomic.run(
        tx -> {
          accounts[from].set(accounts[from].get() - 1);
          accounts[to].set(accounts[to].get() + 1);
        });
  }

  @Override
  @SuppressWarnings("NullAway") // It does not infer a nullable type argument.
  public @Nullable Integer get(Integer key) {
    return Atomic.call(tx -> map.get(key));
  }

  @Override
  public void put(Integer key, Integer value) {
    Atomic.run(tx -> map.put(key, value));
  }

  @Override
  public void remove(Integer key) {
    Atomic.run(tx -> map.remove(key));
  }
}
