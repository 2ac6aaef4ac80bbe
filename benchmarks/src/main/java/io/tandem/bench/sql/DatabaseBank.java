package io.tandem.bench.sql;

import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;

/** No cache. Reads run in auto-commit, and a total is one query. */
record DatabaseBank(Accounts accounts, DataSource pool) implements Bank {
  @Override
  public long balance(int client, int id) throws SQLException {
    return accounts.balance(pool, id);
  }

  @Override
  public void transfer(int client, int from, int to) throws SQLException {
    accounts.transfer(pool, from, to);
  }

  @Override
  public long total(int client, int count) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      return accounts.sumBelow(connection, count);
    }
  }
}
