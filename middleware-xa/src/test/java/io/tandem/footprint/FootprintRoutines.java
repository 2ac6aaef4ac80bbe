package io.tandem.footprint;

import io.tandem.rig.Rig;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.h2.api.Trigger;

/** The functions and triggers that the footprint tests give H2, which needs them public. */
public final class FootprintRoutines implements Trigger {
  public static int bump(Connection connection, int ignored) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      return statement.executeUpdate("UPDATE log SET n = n + 1");
    }
  }

  public static long peek(Connection connection, int ignored) throws SQLException {
    return Rig.longs(connection, "SELECT n FROM log").get(0);
  }

  public static long countOf(Connection connection, int a) throws SQLException {
    return Rig.longs(connection, "SELECT count(*) FROM t1 WHERE a = " + a).get(0);
  }

  public static int poke(Connection connection, int id) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      return statement.executeUpdate("UPDATE t2 SET v = 6 WHERE v <> 6 AND id = " + id);
    }
  }

  /** Does to its own row what the start of its name says. The first columns are id and a. */
  public static final class OwnRow implements Trigger {
    private String name;
    private String table;

    @Override
    public void init(
        Connection connection, String schema, String name, String table, boolean before, int type) {
      this.name = name;
      this.table = table;
    }

    @Override
    public void fire(Connection connection, Object[] oldRow, Object[] newRow) throws SQLException {
      if (name.startsWith("EDIT")) {
        newRow[1] = 5;
        return;
      }
      Object[] row = newRow == null ? oldRow : newRow;
      String own = row == null ? "v = 3" : "id = " + row[0];
      try (Statement statement = connection.createStatement()) {
        statement.execute(
            name.startsWith("PURGE")
                ? "DELETE FROM %s WHERE v = 3 AND %s".formatted(table, own)
                : "UPDATE %s SET a = 5 WHERE a IS DISTINCT FROM 5 AND %s".formatted(table, own));
      }
    }
  }

  @Override
  public void fire(Connection connection, Object[] oldRow, Object[] newRow) throws SQLException {
    bump(connection, 1);
    if (newRow != null) {
      newRow[1] = (Integer) newRow[1] + 100;
    }
  }
}
