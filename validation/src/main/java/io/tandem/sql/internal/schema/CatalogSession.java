package io.tandem.sql.internal.schema;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

/** The database session in which Tandem asks about the schema. */
public interface CatalogSession {
  /** The connection, ready for a query. */
  Connection connection() throws SQLException;

  List<String> searchPath() throws SQLException;
}
