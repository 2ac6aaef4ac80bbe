package io.tandem.bench.stm;

import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Accounts and a map, kept by one engine. Each method is one transaction. */
interface Store {
  int ACCOUNTS = 1_000;

  /** Far from the cache of small boxes, so that every engine allocates its new values. */
  long OPENING_BALANCE = 1_000_000_000;

  Long readOne(int account);

  /** The sum of this account and the next nine. */
  long readTen(int first);

  void transfer(int from, int to);

  /** The sum of all accounts, once no transfer is running. */
  default long total() {
    return IntStream.range(0, ACCOUNTS).mapToLong(this::readOne).sum();
  }

  @Nullable Integer get(Integer key);

  void put(Integer key, Integer value);

  void remove(Integer key);
}
