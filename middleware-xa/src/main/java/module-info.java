/** Tandem's entry point, and the coordinators that commit memory together with databases. */
module io.tandem {
  requires transitive io.tandem.sql;
  requires transitive java.transaction.xa;
  // Not transitive: that would make every modular user supply CDI as well.
  requires static jakarta.transaction;
  requires com.zaxxer.hikari;
  requires narayana.jta;
  requires org.jboss.logging;
  requires static org.jspecify;
  // Only a change feed needs it.
  requires static org.postgresql.jdbc;

  exports io.tandem;
}
