package io.tandem.sql.internal.catalog;

import io.tandem.sql.internal.catalog.Definition.Index;
import io.tandem.sql.internal.catalog.Definition.Trait;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** Runs Tandem's own queries. */
public final class Query {
  private Query() {}

  /** Reads the current row. */
  @FunctionalInterface
  public interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  public static <T> List<T> list(
      Connection connection, String sql, RowReader<T> reader, Object... parameters)
      throws SQLException {
    return list(connection.prepareStatement(sql), reader, parameters);
  }

  /** Closes the statement. */
  public static <T> List<T> list(
      PreparedStatement statement, RowReader<T> reader, Object... parameters) throws SQLException {
    try (statement) {
      for (int i = 0; i < parameters.length; i++) {
        statement.setObject(i + 1, parameters[i]);
      }
      try (ResultSet rows = statement.executeQuery()) {
        List<T> results = new ArrayList<>();
        while (rows.next()) {
          results.add(reader.read(rows));
        }
        return results;
      }
    }
  }

  /** The first column of each row, as text. */
  public static List<String> strings(Connection connection, String sql, Object... parameters)
      throws SQLException {
    return list(connection, sql, row -> row.getString(1), parameters);
  }

  /** An array column, as text, with no null elements. */
  public static List<String> array(ResultSet row, String column) throws SQLException {
    List<String> elements = new ArrayList<>();
    java.sql.Array array = row.getArray(column);
    for (Object element : array == null ? new Object[0] : (Object[]) array.getArray()) {
      if (element != null) {
        elements.add(element.toString());
      }
    }
    return elements;
  }

  /** Reads a boolean column named after each trait. */
  public static Set<Trait> traits(ResultSet row) throws SQLException {
    Set<Trait> traits = EnumSet.noneOf(Trait.class);
    for (Trait trait : Trait.values()) {
      if (row.getBoolean(trait.name())) {
        traits.add(trait);
      }
    }
    return traits;
  }

  public static Index index(ResultSet row) throws SQLException {
    return new Index(
        array(row, "COLUMNS"), row.getBoolean("IS_UNIQUE"), row.getBoolean("CONSTRAINS"));
  }

  public static TableName tableName(ResultSet row) throws SQLException {
    return new TableName(row.getString(1), row.getString(2));
  }
}
