package io.tandem.sql.internal.footprint;

import io.tandem.stm.internal.Shadow;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * One database's shadows. Every Tandem in the JVM that uses the database shares them.
 *
 * <p>Values of keys are hashed into a table of fixed size, where a collision costs a needless
 * conflict at worst. Wide items get a shadow each, up to a bound, since every writer of a table
 * stamps one and a collision with it would last.
 */
public final class Shadows {
  private static final int SLOTS = 1 << 19;
  private static final int MAX_WIDE_ITEMS = 1 << 14;
  private static final Map<String, Shadows> OPEN = new HashMap<>();

  /** Every writer writes it. A statement that may read anything reads it. */
  public final Shadow anyWrite = new Shadow();

  /** A statement that may write anything writes it. Every statement reads it. */
  public final Shadow wideWrite = new Shadow();

  /** Written by whatever may change the catalog, always together with {@link #wideWrite}. */
  public final Shadow schema = new Shadow();

  /** Written when sessions first differ. Read by results that are shared only while they do not. */
  public final Shadow settings = new Shadow();

  private final String database;
  private final AtomicReferenceArray<Shadow> values = new AtomicReferenceArray<>(SLOTS);
  private final Map<Long, Shadow> wideItems = new HashMap<>();
  private int users;

  private Shadows(String database) {
    this.database = database;
  }

  public static Shadows open(String database) {
    synchronized (OPEN) {
      Shadows shadows = OPEN.computeIfAbsent(database, Shadows::new);
      shadows.users++;
      return shadows;
    }
  }

  public void close() {
    synchronized (OPEN) {
      if (--users == 0) {
        OPEN.remove(database);
      }
    }
  }

  Shadow value(long hash) {
    int slot = (int) hash & (SLOTS - 1);
    Shadow shadow = values.get(slot);
    if (shadow != null) {
      return shadow;
    }
    Shadow created = new Shadow();
    Shadow raced = values.compareAndExchange(slot, null, created);
    return raced != null ? raced : created;
  }

  synchronized Shadow wide(long hash) {
    Shadow shadow =
        wideItems.size() < MAX_WIDE_ITEMS
            ? wideItems.computeIfAbsent(hash, absent -> new Shadow())
            : wideItems.get(hash);
    return shadow != null ? shadow : value(hash);
  }
}
