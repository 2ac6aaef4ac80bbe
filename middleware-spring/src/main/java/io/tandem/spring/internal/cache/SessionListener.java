package io.tandem.spring.internal.cache;

import io.tandem.stm.internal.entry.Stm;
import org.hibernate.SessionEventListener;

/** Hibernate makes one for each session, which is why it is public. */
public final class SessionListener implements SessionEventListener {
  private static final long serialVersionUID = 1L;
  private static final ThreadLocal<long[]> USES = ThreadLocal.withInitial(() -> new long[1]);

  public SessionListener() {}

  /** A number that moves whenever this thread gets anything through any session. */
  static long uses() {
    return USES.get()[0];
  }

  static void noteUse() {
    USES.get()[0]++;
  }

  @Override
  public void jdbcPrepareStatementStart() {
    noteUse();
  }

  /** Nothing says what the second-level cache's answer was built from, or when. */
  @Override
  public void cacheGetEnd(boolean hit) {
    if (hit) {
      Stm.taintAll();
    }
  }
}
