package io.tandem.rig;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;

/** {@link Rig}'s short ways to run SQL, for a data source that a test has made itself. */
public final class Sql {
  private Sql() {}

  public static Long one(DataSource db, String sql, Object... parameters) throws SQLException {
    try (Connection connection = db.getConnection()) {
      List<Long> values = Rig.longs(connection, sql, parameters);
      return values.isEmpty() ? null : values.get(0);
    }
  }

  public static int update(DataSource db, String sql, Object... parameters) throws SQLException {
    try (Connection connection = db.getConnection();
        PreparedStatement statement = Rig.prepare(connection, sql, parameters)) {
      return statement.executeUpdate();
    }
  }
}
