package io.tandem.bench.sql;

import io.tandem.testing.TestDatabase;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import javax.sql.DataSource;

/** A table of balances, and the SQL that every variant runs on its own copy. */
final class Accounts {
  static final int KEYS = 10_000;
  static final long OPENING = 1_000;

  private final String select;
  private final String sum;
  private final String update;

  Accounts(TestDatabase database, String table) throws SQLException {
    this(table);
    database.execute(
        "CREATE TABLE " + table + " (id INT PRIMARY KEY, balance BIGINT NOT NULL)",
        "INSERT INTO %s SELECT g.*, %d FROM generate_series(0, %d) g"
            .formatted(table, OPENING, KEYS - 1),
        "ANALYZE");
  }

  /** For a table that is there already. */
  Accounts(String table) {
    select = "SELECT balance FROM " + table + " WHERE id = ?";
    sum = "SELECT sum(balance) FROM " + table + " WHERE id < ?";
    update = "UPDATE " + table + " SET balance = balance + ? WHERE id = ?";
  }

  long balance(DataSource source, int id) throws SQLException {
    try (Connection connection = source.getConnection()) {
      return balance(connection, id);
    }
  }

  long balance(Connection connection, int id) throws SQLException {
    return query(connection, select, id);
  }

  long sumBelow(Connection connection, int id) throws SQLException {
    return query(connection, sum, id);
  }

  private static long query(Connection connection, String sql, int id) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setInt(1, id);
      try (ResultSet row = statement.executeQuery()) {
        row.next();
        return row.getLong(1);
      }
    }
  }

  void add(Connection connection, int id, long amount) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(update)) {
      statement.setLong(1, amount);
      statement.setInt(2, id);
      statement.executeUpdate();
    }
  }

  /** Moves one unit. Rows are locked in order of id, so that transfers cannot deadlock. */
  void transfer(Connection connection, int from, int to) throws SQLException {
    add(connection, Math.min(from, to), from < to ? -1 : 1);
    add(connection, Math.max(from, to), from < to ? 1 : -1);
  }

  /** A transfer as a plain JDBC transaction. */
  void transfer(DataSource pool, int from, int to) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      transfer(connection, from, to);
      connection.commit();
    }
  }
}
