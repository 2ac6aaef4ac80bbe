package io.tandem.bench.sql;

import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Objects;
import javax.sql.DataSource;

/** A {@link TxCache} with the default settings, and no eviction code. */
final class TandemBank implements Bank {
  private final Accounts accounts;
  private final DataSource db;
  private final TxCache<Integer, Long> cache;

  TandemBank(Accounts accounts, Tandem tandem) {
    this.accounts = accounts;
    db = tandem.dataSource();
    cache = tandem.cache("balances", 2L * Accounts.KEYS, id -> accounts.balance(db, id));
  }

  @Override
  public long balance(int client, int id) {
    return Objects.requireNonNull(cache.get(id));
  }

  @Override
  public void transfer(int client, int from, int to) throws SQLException {
    Atomic.run(
        tx -> {
          try (Connection connection = db.getConnection()) {
            accounts.transfer(connection, from, to);
          }
        });
  }

  @Override
  public long total(int client, int count) throws Exception {
    return Atomic.call(tx -> eachBalance(client, count).call());
  }
}
