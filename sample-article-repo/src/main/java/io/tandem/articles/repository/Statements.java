package io.tandem.articles.repository;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** JDBC's opening, binding and closing. */
final class Statements {
  interface RowMapper<T> {
    T map(ResultSet row) throws SQLException;
  }

  interface RowConsumer {
    void accept(ResultSet row) throws SQLException;
  }

  private final DataSource database;

  Statements(DataSource database) {
    this.database = database;
  }

  <T> List<T> list(String query, List<?> parameters, RowMapper<T> mapper) throws SQLException {
    List<T> values = new ArrayList<>();
    forEach(query, parameters, row -> values.add(mapper.map(row)));
    return values;
  }

  void forEach(String query, List<?> parameters, RowConsumer consumer) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(query)) {
      bind(statement, parameters);
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          consumer.accept(rows);
        }
      }
    }
  }

  int update(String sql, List<?> parameters) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      bind(statement, parameters);
      return statement.executeUpdate();
    }
  }

  void batch(String sql, List<List<?>> rows) throws SQLException {
    if (rows.isEmpty()) {
      return;
    }
    try (Connection connection = database.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      for (List<?> row : rows) {
        bind(statement, row);
        statement.addBatch();
      }
      statement.executeBatch();
    }
  }

  private static void bind(PreparedStatement statement, List<?> parameters) throws SQLException {
    for (int i = 0; i < parameters.size(); i++) {
      statement.setObject(i + 1, parameters.get(i));
    }
  }
}
