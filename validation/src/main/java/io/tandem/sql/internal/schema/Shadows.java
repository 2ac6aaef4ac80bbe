package io.tandem.sql.internal.schema;

import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.Stm;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * One database's shadows. Every Tandem in the JVM that uses the database shares them.
 *
 * <p>Values of keys are hashed into a table of fixed size, where a collision costs a needless
 * conflict at worst. Wide items get a shadow each, up to a bound, since every writer of a table
 * stamps one and a collision with it would last.
 *
 * <p>An id is a kind in the top two bits and a hash in the rest. Ids go to other JVMs, as lock keys
 * and in the log, so changing how they are made needs a new version of the announcement.
 */
public final class Shadows {
  private static final int SLOTS = 1 << 19;
  private static final int MAX_WIDE_ITEMS = 1 << 14;
  private static final int HASH_BITS = (1 << 30) - 1;

  // In the order in which they are locked.
  private static final int EVERY_VALUE = 2 << 30;
  private static final int TABLE = 3 << 30;
  private static final int VALUE = 0;

  private static final Map<Object, Shadows> OPEN = new HashMap<>();

  private final AtomicReferenceArray<Shadow> values = new AtomicReferenceArray<>(SLOTS);
  private final Map<Integer, Shadow> wideItems = new ConcurrentHashMap<>();

  /** Every writer writes it. A statement that may read anything reads it. */
  public final Shadow anyWrite = table(0);

  /** A statement that may write anything writes it. Every statement reads it. */
  public final Shadow wideWrite = everyValue(0);

  /** Written by whatever may change the catalog, always together with {@link #wideWrite}. */
  public final Shadow schema = everyValue(1);

  /** Written when sessions first differ. Read by results that are shared only while they do not. */
  public final Shadow settings = Stm.newShadow();

  private final Object database;
  private int users;

  private Shadows(Object database) {
    this.database = database;
  }

  public static Shadows open(Object database) {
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
    Shadow created = Stm.newShadow(VALUE | slot);
    Shadow raced = values.compareAndExchange(slot, null, created);
    return raced != null ? raced : created;
  }

  /** What every writer of a table writes, and its scans read. */
  Shadow table(long hash) {
    return wide(TABLE | ((int) hash & HASH_BITS));
  }

  /** What every reader by a key reads, and a writer of unknown values writes. */
  Shadow everyValue(long hash) {
    return wide(EVERY_VALUE | ((int) hash & HASH_BITS));
  }

  private synchronized Shadow wide(int id) {
    Shadow shadow =
        isFull() ? wideItems.get(id) : wideItems.computeIfAbsent(id, absent -> Stm.newShadow(id));
    return shadow != null ? shadow : value(id);
  }

  /** Whether wide items have begun to share the shadows of values, and so have lost their ids. */
  public boolean isFull() {
    return wideItems.size() >= MAX_WIDE_ITEMS;
  }

  /** The shadow that has this id in another JVM. */
  public Shadow withId(int id) {
    return id < 0 ? wide(id) : value(id);
  }

  /** Whether it stands for some of this database's data. */
  public boolean contains(Shadow shadow) {
    int id = shadow.id();
    Shadow own = id < 0 ? wideItems.get(id) : values.get(id & (SLOTS - 1));
    return own == shadow;
  }

  /** Whether it is one that all writers of a table, or of the database, have in common. */
  public static boolean isTable(int id) {
    return (id & ~HASH_BITS) == TABLE;
  }
}
