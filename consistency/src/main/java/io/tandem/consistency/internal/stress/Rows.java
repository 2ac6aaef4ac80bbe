package io.tandem.consistency.internal.stress;

import static java.util.stream.Collectors.joining;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Lists as rows of a table. An empty list has no row, so absences and inserts are tested too. */
final class Rows {
  private final DataSource database;
  private final String table;

  Rows(DataSource database, String table) {
    this.database = database;
    this.table = table;
  }

  long @Nullable [] select(int key) throws SQLException {
    return query("SELECT items FROM " + table + " WHERE id = ?", key);
  }

  /** The same by a range, whose footprint is wider than one row. */
  long @Nullable [] scan(int key) throws SQLException {
    return query("SELECT items FROM " + table + " WHERE id > ? AND id < ?", key - 1, key + 1);
  }

  /** Appends without reading, and returns false if there is no row. */
  boolean extend(int key, long element) throws SQLException {
    return update("UPDATE " + table + " SET items = items || ? WHERE id = ?", " " + element, key);
  }

  void replace(int key, long[] list) throws SQLException {
    String text = Arrays.stream(list).mapToObj(Long::toString).collect(joining(" "));
    update("UPDATE " + table + " SET items = ? WHERE id = ?", text, key);
  }

  void insert(int key, long element) throws SQLException {
    update("INSERT INTO " + table + " (items, id) VALUES (?, ?)", Long.toString(element), key);
  }

  private long @Nullable [] query(String sql, int... parameters) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setInt(i + 1, parameters[i]);
      }
      try (ResultSet rows = statement.executeQuery()) {
        return rows.next()
            ? Stream.of(rows.getString(1).split(" ")).mapToLong(Long::parseLong).toArray()
            : null;
      }
    }
  }

  private boolean update(String sql, String items, int key) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, items);
      statement.setInt(2, key);
      return statement.executeUpdate() > 0;
    }
  }
}
