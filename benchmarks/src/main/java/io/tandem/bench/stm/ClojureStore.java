package io.tandem.bench.stm;

import clojure.lang.IPersistentMap;
import clojure.lang.LockingTransaction;
import clojure.lang.PersistentHashMap;
import clojure.lang.Ref;
import java.util.Arrays;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/** Clojure's refs. The map is persistent maps in many refs, so that writers seldom conflict. */
final class ClojureStore implements Store {
  private static final int SHARDS = 256;

  private final Ref[] accounts = new Ref[ACCOUNTS];
  private final Ref[] shards = new Ref[SHARDS];

  ClojureStore() {
    Arrays.setAll(accounts, i -> new Ref(OPENING_BALANCE));
    Arrays.setAll(shards, i -> new Ref(PersistentHashMap.EMPTY));
  }

  private static Object dosync(Callable<Object> block) {
    try {
      return LockingTransaction.runInTransaction(block);
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  private long balance(int account) {
    return (Long) accounts[account].deref();
  }

  private Ref shard(Integer key) {
    return shards[key.hashCode() & (SHARDS - 1)];
  }

  private IPersistentMap entries(Integer key) {
    return (IPersistentMap) shard(key).deref();
  }

  @Override
  public Long readOne(int account) {
    return (Long) dosync(() -> accounts[account].deref());
  }

  @Override
  public long readTen(int first) {
    return (Long)
        dosync(
            () -> {
              long sum = 0;
              for (int i = first; i < first + 10; i++) {
                sum += balance(i);
              }
              return sum;
            });
  }

  @Override
  public void transfer(int from, int to) {
    dosync(
        () -> {
          accounts[from].set(balance(from) - 1);
          return accounts[to].set(balance(to) + 1);
        });
  }

  @Override
  public @Nullable Integer get(Integer key) {
    return (Integer) dosync(() -> entries(key).valAt(key));
  }

  @Override
  public void put(Integer key, Integer value) {
    dosync(() -> shard(key).set(entries(key).assoc(key, value)));
  }

  @Override
  public void remove(Integer key) {
    dosync(() -> entries(key).containsKey(key) ? shard(key).set(entries(key).without(key)) : key);
  }
}
