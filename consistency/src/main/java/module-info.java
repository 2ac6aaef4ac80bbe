/** A checker of transaction histories. */
module io.tandem.consistency {
  requires com.fasterxml.jackson.core;
  requires static transitive org.jspecify;

  // For the command alone, which runs from the class path.
  requires static info.picocli;
  requires static io.tandem.stm;
  requires static java.sql;

  exports io.tandem.consistency;
}
