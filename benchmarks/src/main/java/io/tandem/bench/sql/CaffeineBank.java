package io.tandem.bench.sql;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.sql.SQLException;
import javax.sql.DataSource;

/** Caffeine with a loader, and invalidation after each commit. */
final class CaffeineBank implements Bank {
  private final Accounts accounts;
  private final DataSource pool;
  private final LoadingCache<Integer, Long> cache;

  CaffeineBank(Accounts accounts, DataSource pool) {
    this.accounts = accounts;
    this.pool = pool;
    // Its upkeep on the calling thread, which on few cores is faster than waking another.
    cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumSize(2L * Accounts.KEYS)
            .build(id -> accounts.balance(pool, id));
  }

  @Override
  public long balance(int client, int id) {
    return cache.get(id);
  }

  @Override
  public void transfer(int client, int from, int to) throws SQLException {
    accounts.transfer(pool, from, to);
    cache.invalidate(from);
    cache.invalidate(to);
  }

  @Override
  public long total(int client, int count) throws Exception {
    return eachBalance(client, count).call();
  }
}
