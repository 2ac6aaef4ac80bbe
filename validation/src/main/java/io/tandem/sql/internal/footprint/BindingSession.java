package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.schema.CatalogSession;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** Where a statement will run, for the questions that working out its footprint has to ask. */
public interface BindingSession extends CatalogSession {
  /** A query that ends when the statement is cancelled or times out. */
  default PreparedStatement prepareProbe(String sql) throws SQLException {
    return connection().prepareStatement(sql);
  }

  /** Whether a query may lock the rows that the statement is about to change. */
  boolean mayLockRows();

  /** Counts values of keys towards the transaction's bound, and returns whether they fit. */
  boolean mayTrack(int values);
}
