package io.tandem.sql.internal.cache;

import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Drops outdated entries from a cache that has run out of room.
 *
 * <p>Nobody asks for a deleted row's entry again, so it stays, and Caffeine remembers it as popular
 * and turns valid newcomers away in its favour. So an eviction starts one pass over the entries,
 * which the following loads carry out a few steps at a time. A cache with room pays nothing.
 */
final class Sweeper<K, V> {
  private static final int STEPS_FOR_EACH_LOAD = 4;

  private final ReentrantLock lock = new ReentrantLock();
  private volatile boolean due;
  private @Nullable Iterator<Map.Entry<K, Entry<V>>> pass;

  void noteEviction() {
    due = true;
  }

  /** True from an eviction to the end of its pass, and so nearly always in too small a cache. */
  boolean isShortOfRoom() {
    return due;
  }

  void step(Map<K, Entry<V>> entries) {
    if (!due || !lock.tryLock()) {
      return;
    }
    try {
      Iterator<Map.Entry<K, Entry<V>>> rest = pass != null ? pass : entries.entrySet().iterator();
      for (int i = 0; i < STEPS_FOR_EACH_LOAD && rest.hasNext(); i++) {
        Map.Entry<K, Entry<V>> next = rest.next();
        if (next.getValue().isOutdated()) {
          entries.remove(next.getKey(), next.getValue());
        }
      }
      pass = rest.hasNext() ? rest : null;
      due = pass != null;
    } finally {
      lock.unlock();
    }
  }
}
