package io.tandem.bench.sql;

import java.util.SplittableRandom;
import java.util.concurrent.Callable;

/** One way to keep balances in a database with a cache in front. */
interface Bank {
  long balance(int client, int id) throws Exception;

  void transfer(int client, int from, int to) throws Exception;

  /** The total of the first accounts, read as consistently as this variant can. */
  long total(int client, int accounts) throws Exception;

  /** A transfer between two random ones of the first accounts. */
  default void transferAmong(int client, SplittableRandom random, int accounts) throws Exception {
    int from = random.nextInt(accounts);
    transfer(client, from, (from + 1 + random.nextInt(accounts - 1)) % accounts);
  }

  /** Reads, and otherwise transfers, on random accounts. */
  default Load.Operation mix(int readPercent) {
    return (client, random) -> {
      if (random.nextInt(100) < readPercent) {
        balance(client, random.nextInt(Accounts.KEYS));
      } else {
        transferAmong(client, random, Accounts.KEYS);
      }
    };
  }

  /** Adds up the accounts one at a time. */
  default Callable<Long> eachBalance(int client, int accounts) {
    return () -> {
      long total = 0;
      for (int id = 0; id < accounts; id++) {
        total += balance(client, id);
      }
      return total;
    };
  }
}
