package io.tandem.sql.internal.dialect.postgres;

import io.tandem.sql.internal.dialect.DriverTraits;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Tries what PostgreSQL's driver does with two statements in one text. */
final class PostgresDriver {
  private static final String TEXT = "abcdefgh";

  private PostgresDriver() {}

  /** With {@code prepareThreshold=-1}, pgjdbc reads the first result by the second one's types. */
  static DriverTraits traits(Connection connection) {
    try (PreparedStatement both =
            connection.prepareStatement("SELECT CAST(? AS text); SELECT CAST(1 AS bigint)");
        Statement plain = connection.createStatement()) {
      both.setString(1, TEXT);
      return new DriverTraits(
          both.execute()
              && holds(both.getResultSet(), TEXT)
              && both.getMoreResults(Statement.KEEP_CURRENT_RESULT)
              && holds(both.getResultSet(), 1L),
          plain.execute("SELECT pg_catalog.current_query() LIKE '%other'; SELECT 1 AS other")
              && holds(plain.getResultSet(), false));
    } catch (SQLException | RuntimeException e) {
      System.getLogger("io.tandem").log(Level.DEBUG, "The driver takes no second statement", e);
      return new DriverTraits(false, false);
    }
  }

  private static boolean holds(ResultSet rows, Object value) throws SQLException {
    return rows.next() && value.equals(rows.getObject(1));
  }
}
