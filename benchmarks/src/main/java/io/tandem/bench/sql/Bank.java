package io.tandem.bench.sql;

import java.util.concurrent.Callable;

/** One way to keep balances in a database with a cache in front. */
interface Bank {
  long balance(int client, int id) throws Exception;

  void transfer(int client, int from, int to) throws Exception;

  /** The total of the first accounts, read as consistently as this variant can. */
  long total(int client, int accounts) throws Exception;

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
