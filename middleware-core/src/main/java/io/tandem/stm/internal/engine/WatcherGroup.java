package io.tandem.stm.internal.engine;

import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Several watchers of one item. Nothing here blocks, so the monitor pins no virtual thread. */
final class WatcherGroup implements Watcher {
  private final Set<Watcher> members = new LinkedHashSet<>();

  WatcherGroup(Watcher first, Watcher second) {
    members.add(first);
    members.add(second);
  }

  /** Returns false if the group has emptied, and the item no longer refers to it. */
  synchronized boolean add(Watcher watcher) {
    if (members.isEmpty()) {
      return false;
    }
    members.add(watcher);
    return true;
  }

  synchronized void remove(Watcher watcher, Versioned item) {
    if (members.remove(watcher) && members.isEmpty()) {
      item.watcher = null;
    }
  }

  @Override
  public synchronized void wake() {
    members.forEach(Watcher::wake);
  }

  @Override
  public synchronized @Nullable Reservation objectTo(@Nullable Reservation own) {
    for (Watcher member : members) {
      Reservation objection = member.objectTo(own);
      if (objection != null) {
        return objection;
      }
    }
    return null;
  }
}
