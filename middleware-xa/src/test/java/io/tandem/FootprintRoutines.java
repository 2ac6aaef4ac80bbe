package io.tandem;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.h2.api.Trigger;

/**
 * The functions and the trigger that {@link FootprintRouteTest} gives H2, which needs them public.
 */
public final class FootprintRoutines implements Trigger {
  public static int bump(Connection connection, int ignored) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      return statement.executeUpdate("UPDATE log SET n = n + 1");
    }
  }

  public static long peek(Connection connection, int ignored) throws SQLException {
    return Rig.longs(connection, "SELECT n FROM log").get(0);
  }

  @Override
  public void fire(Connection connection, Object[] oldRow, Object[] newRow) throws SQLException {
    bump(connection, 1);
    if (newRow != null) {
      newRow[1] = (Integer) newRow[1] + 100;
    }
  }
}
