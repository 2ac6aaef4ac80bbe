package io.tandem.articles.repository;

import javax.sql.DataSource;
import org.flywaydb.core.Flyway;

/** The five tables, as the migrations in {@code db/migration} define them. */
public final class Schema {
  private Schema() {}

  /** Creates or upgrades the tables. Give it the pool itself, before opening Tandem on it. */
  public static void migrate(DataSource pool) {
    Flyway.configure()
        .dataSource(pool)
        // A history of its own, begun below V1, lets it share a schema with other tables.
        .table("articles_schema_history")
        .baselineOnMigrate(true)
        .baselineVersion("0")
        // Flyway would otherwise accept tables that a later release has changed.
        .ignoreMigrationPatterns(new String[0])
        .load()
        .migrate();
  }
}
