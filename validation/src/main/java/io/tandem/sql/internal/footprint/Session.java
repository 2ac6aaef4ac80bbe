package io.tandem.sql.internal.footprint;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;

/** Where a statement will run, for the questions that working out its footprint has to ask. */
public interface Session {
  /** The connection, ready for a query. */
  Connection connection() throws SQLException;

  /** A query that ends when the statement is cancelled or times out. */
  default PreparedStatement prepareProbe(String sql) throws SQLException {
    return connection().prepareStatement(sql);
  }

  List<String> searchPath() throws SQLException;

  /** Whether a query may lock the rows that the statement is about to change. */
  boolean mayLockRows();

  /** Counts values of keys towards the transaction's bound, and returns whether they fit. */
  boolean mayTrack(int values);
}
