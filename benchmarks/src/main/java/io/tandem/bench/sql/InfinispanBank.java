package io.tandem.bench.sql;

import java.sql.SQLException;
import org.infinispan.Cache;
import org.infinispan.configuration.cache.ConfigurationBuilder;
import org.infinispan.context.Flag;
import org.infinispan.manager.DefaultCacheManager;
import org.infinispan.transaction.LockingMode;
import org.infinispan.transaction.TransactionMode;

/**
 * A local transactional Infinispan cache, as an XA resource or as a synchronization. A single read
 * needs no transaction.
 */
final class InfinispanBank implements Bank {
  private final Accounts accounts;
  private final Jta.Connections connections;
  private final Cache<Integer, Long> cache;
  private final Cache<Integer, Long> forRemoval;

  InfinispanBank(
      Accounts accounts, Jta.Connections connections, DefaultCacheManager manager, boolean xa) {
    this.accounts = accounts;
    this.connections = connections;
    ConfigurationBuilder settings = new ConfigurationBuilder();
    settings
        .transaction()
        .transactionMode(TransactionMode.TRANSACTIONAL)
        .lockingMode(LockingMode.OPTIMISTIC)
        .transactionManagerLookup(Jta::manager)
        .useSynchronization(!xa);
    settings.memory().maxCount(2L * Accounts.KEYS);
    cache = manager.createCache(xa ? "xa" : "synchronization", settings.build());
    forRemoval = cache.getAdvancedCache().withFlags(Flag.IGNORE_RETURN_VALUES);
  }

  @Override
  public long balance(int client, int id) throws SQLException {
    Long cached = cache.get(id);
    if (cached != null) {
      return cached;
    }
    long loaded = accounts.balance(connections.plain(client), id);
    cache.putForExternalRead(id, loaded);
    return loaded;
  }

  @Override
  public void transfer(int client, int from, int to) throws Exception {
    Jta.call(
        () -> {
          accounts.transfer(connections.enlisted(client), from, to);
          forRemoval.remove(from);
          forRemoval.remove(to);
          return true;
        });
  }

  @Override
  public long total(int client, int count) throws Exception {
    return Jta.call(eachBalance(client, count));
  }
}
