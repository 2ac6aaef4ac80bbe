package io.tandem.bench.sql;

import jakarta.transaction.TransactionManager;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import javax.transaction.xa.XAResource;
import org.ehcache.Cache;
import org.ehcache.CacheManager;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.transactions.xa.configuration.XAStoreConfiguration;
import org.ehcache.transactions.xa.txmgr.TransactionManagerWrapper;
import org.ehcache.transactions.xa.txmgr.XAResourceRegistry;
import org.ehcache.transactions.xa.txmgr.provider.LookupTransactionManagerProviderConfiguration;
import org.ehcache.transactions.xa.txmgr.provider.TransactionManagerLookup;

/** An on-heap Ehcache as an XA resource. It allows no access outside a transaction. */
public final class EhcacheBank implements Bank, AutoCloseable {
  /** Ehcache takes its locks' timeout from the transaction's, and refuses to work with none. */
  private static final int TIMEOUT_SECONDS = 60;

  private final Accounts accounts;
  private final Jta.Connections connections;
  private final CacheManager manager;
  private final Cache<Integer, Long> cache;

  EhcacheBank(Accounts accounts, Jta.Connections connections) {
    this.accounts = accounts;
    this.connections = connections;
    manager =
        CacheManagerBuilder.newCacheManagerBuilder()
            .using(new LookupTransactionManagerProviderConfiguration(Lookup.class))
            .withCache(
                "balances",
                CacheConfigurationBuilder.newCacheConfigurationBuilder(
                        Integer.class, Long.class, ResourcePoolsBuilder.heap(2L * Accounts.KEYS))
                    .withService(new XAStoreConfiguration("balances")))
            .build(true);
    cache = manager.getCache("balances", Integer.class, Long.class);
  }

  @Override
  public long balance(int client, int id) throws Exception {
    return inTransaction(() -> read(client, id));
  }

  private long read(int client, int id) throws SQLException {
    Long cached = cache.get(id);
    if (cached != null) {
      return cached;
    }
    long loaded = accounts.balance(connections.plain(client), id);
    cache.put(id, loaded);
    return loaded;
  }

  @Override
  public void transfer(int client, int from, int to) throws Exception {
    inTransaction(
        () -> {
          accounts.transfer(connections.enlisted(client), from, to);
          cache.remove(from);
          cache.remove(to);
          return 0L;
        });
  }

  @Override
  public long total(int client, int count) throws Exception {
    return inTransaction(
        () -> {
          long total = 0;
          for (int id = 0; id < count; id++) {
            total += read(client, id);
          }
          return total;
        });
  }

  private static long inTransaction(Callable<Long> work) throws Exception {
    Jta.manager().setTransactionTimeout(TIMEOUT_SECONDS);
    return Jta.call(work);
  }

  @Override
  public void close() {
    manager.close();
  }

  /** Gives Ehcache the transaction manager, with no recovery thread to compete for the cores. */
  public static final class Lookup
      implements TransactionManagerLookup<TransactionManager>, XAResourceRegistry {
    @Override
    public TransactionManagerWrapper<TransactionManager> lookupTransactionManagerWrapper() {
      return new TransactionManagerWrapper<>(Jta.manager(), this);
    }

    @Override
    public void registerXAResource(String name, XAResource resource) {}

    @Override
    public void unregisterXAResource(String name, XAResource resource) {}
  }
}
