/** Footprints, shadows, guarded JDBC and the self-invalidating cache. */
module io.tandem.sql {
  requires transitive io.tandem.stm;
  requires transitive java.sql;
  requires com.github.benmanes.caffeine;
  // For JSqlParser, which the build moves into this module.
  requires java.logging;
  requires static org.jspecify;

  exports io.tandem.sql;
  exports io.tandem.sql.internal.cache to
      io.tandem,
      io.tandem.spring;
  exports io.tandem.sql.internal.catalog to
      io.tandem;
  exports io.tandem.sql.internal.cluster to
      io.tandem;
  exports io.tandem.sql.internal.diagnostics to
      io.tandem,
      io.tandem.spring;
  exports io.tandem.sql.internal.dialect to
      io.tandem;
  exports io.tandem.sql.internal.dialect.postgres to
      io.tandem;
  exports io.tandem.sql.internal.jdbc to
      io.tandem,
      io.tandem.spring;
  exports io.tandem.sql.internal.pool to
      io.tandem,
      io.tandem.spring;
  exports io.tandem.sql.internal.schema to
      io.tandem;
  exports io.tandem.sql.internal.transaction to
      io.tandem;
}
