package io.tandem.spring;

import java.io.IOException;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;

/** A bean with a method for each kind of transaction. */
class Transactions {
  interface Work {
    void run() throws Exception;
  }

  @Transactional
  public void required(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.REQUIRES_NEW)
  public void requiresNew(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.NESTED)
  public void nested(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.SUPPORTS)
  public void supports(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.NOT_SUPPORTED)
  public void notSupported(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.MANDATORY)
  public void mandatory(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.NEVER)
  public void never(Work work) throws Exception {
    work.run();
  }

  @Transactional(readOnly = true)
  public void readOnly(Work work) throws Exception {
    work.run();
  }

  @Transactional(timeout = 1)
  public void withinASecond(Work work) throws Exception {
    work.run();
  }

  @Transactional(isolation = Isolation.SERIALIZABLE)
  public void serializable(Work work) throws Exception {
    work.run();
  }

  @Transactional(rollbackFor = IOException.class, noRollbackFor = RuntimeException.class)
  public void withRulesReversed(Work work) throws Exception {
    work.run();
  }

  @Transactional
  @Rerun(attempts = 3)
  public void thrice(Work work) throws Exception {
    work.run();
  }

  @Transactional
  @Rerun(attempts = 50)
  public void persistently(Work work) throws Exception {
    work.run();
  }
}
