package io.tandem.stm.internal;

/** An attempt that is held in doubt, and whose database has ended it without telling how. */
public final class UnknownCommit {
  private UnknownCommit() {}

  /**
   * Stamps and releases what it holds, if that is only shadows: readers then ask the database,
   * which is right either way. No handler runs, since none of them can be told the truth.
   *
   * @return false, having done nothing, if it has written to memory
   */
  public static boolean release(Attempt attempt) {
    WriteSet writes = attempt.writes;
    for (int entry = 0; entry < writes.size(); entry++) {
      if (!(writes.item(entry) instanceof Shadow)) {
        return false;
      }
    }
    if (attempt.departure != null) {
      attempt.departure.end();
    }
    long stamp = Clock.tick();
    for (int entry = 0; entry < writes.held; entry++) {
      writes.item(entry).setInDoubt(false);
      writes.item(entry).publish(null, stamp);
    }
    writes.held = 0;
    return true;
  }
}
