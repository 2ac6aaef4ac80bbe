package io.tandem.testing;

import java.sql.SQLException;

/** The databases that every database test runs on. */
public enum Engine {
  H2,
  POSTGRESQL;

  /** Creates an empty database, which {@link TestDatabase#close} drops. */
  public TestDatabase create() throws SQLException {
    return this == H2 ? new TestDatabase() : new TestDatabase(PostgresServer.url());
  }
}
