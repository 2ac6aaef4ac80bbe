/** Transactional memory: refs, collections and handlers. */
module io.tandem.stm {
  requires static org.jspecify;

  exports io.tandem.stm;
  exports io.tandem.stm.internal.bridge to
      io.tandem.sql,
      io.tandem,
      io.tandem.spring;
  exports io.tandem.stm.internal.entry to
      io.tandem.sql,
      io.tandem,
      io.tandem.spring;
}
