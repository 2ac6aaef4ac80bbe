package io.tandem.consistency.internal.stress;

import io.tandem.Tandem;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import io.tandem.stm.TxSortedMap;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Lists spread by key over refs, maps, rows and cached rows, so that transactions span them. */
final class TandemLists implements Lists<SQLException> {
  /** Small, so that entries are evicted as well as invalidated. */
  private static final int CACHE_ENTRIES = 64;

  /** One read of a row in this many is a range scan. */
  private static final int SCAN_ODDS = 8;

  private final List<TxRef<long[]>> refs;
  private final Map<Integer, long[]> map = new TxMap<>();
  private final Map<Integer, long[]> sortedMap = new TxSortedMap<>();
  private final Rows rows;
  private final boolean usesCache;
  private final TxCache<Integer, long[]> cache;

  private enum Home {
    REF,
    MAP,
    ROW,
    CACHED_ROW;

    private static final List<Home> ALL = List.of(values());

    static Home of(int key) {
      return ALL.get(key % ALL.size());
    }
  }

  TandemLists(Tandem tandem, Guard guard, String table, int keys) {
    // With no guard nothing invalidates the cache, and that would hide the races behind it.
    usesCache = guard != Guard.NONE;
    refs = Stream.generate(() -> TxRef.of(EMPTY)).limit(keys).toList();
    rows = new Rows(tandem.dataSource(), table);
    cache = tandem.cache("lists", CACHE_ENTRIES, rows::select);
  }

  static boolean isRow(int key) {
    return Home.of(key) == Home.ROW || Home.of(key) == Home.CACHED_ROW;
  }

  Rows rows() {
    return rows;
  }

  @Override
  public long[] read(Workload.Access access) throws SQLException {
    int key = access.key();
    long[] list =
        switch (Home.of(key)) {
          case REF -> refs.get(key).get();
          case MAP -> mapOf(key).get(key);
          case ROW -> access.dice() % SCAN_ODDS == 1 ? rows.scan(key) : rows.select(key);
          case CACHED_ROW -> usesCache ? cache.get(key) : rows.select(key);
        };
    return list == null ? EMPTY : list;
  }

  @Override
  public void append(Workload.Access access, long element) throws SQLException {
    int key = access.key();
    switch (Home.of(key)) {
      case REF -> refs.get(key).update(list -> Lists.plus(list, element));
      case MAP -> mapOf(key).put(key, Lists.plus(read(access), element));
      case ROW, CACHED_ROW -> appendToRow(access, element);
    }
  }

  /** Half the time the database appends, and half the time the caller reads and writes back. */
  private void appendToRow(Workload.Access access, long element) throws SQLException {
    if (access.dice() % 2 == 0) {
      if (!rows.extend(access.key(), element)) {
        rows.insert(access.key(), element);
      }
      return;
    }
    long[] list = read(access);
    if (list.length == 0) {
      rows.insert(access.key(), element);
    } else {
      rows.replace(access.key(), Lists.plus(list, element));
    }
  }

  private Map<Integer, long[]> mapOf(int key) {
    return key / Home.ALL.size() % 2 == 0 ? map : sortedMap;
  }
}
