/** A checker of transaction histories. */
module io.tandem.consistency {
  requires com.fasterxml.jackson.core;
  requires static transitive org.jspecify;

  // For the command alone, which runs from the class path.
  requires static info.picocli;
  requires static io.tandem.stm;

  exports io.tandem.consistency;
}
