/** A checker of transaction histories. */
module io.tandem.consistency {
  requires com.fasterxml.jackson.core;
  requires static org.jspecify;

  // For the command alone, which runs from the class path.
  requires static info.picocli;
  requires static com.h2database;
  requires static com.zaxxer.hikari;
  requires static io.tandem;
  requires static java.logging;
  requires static java.naming;
  requires static org.postgresql.jdbc;

  exports io.tandem.consistency;
}
