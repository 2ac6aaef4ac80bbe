package io.tandem.consistency.internal.stress;

import io.tandem.Tandem;
import io.tandem.consistency.internal.history.Transaction.Status;
import io.tandem.sql.Guard;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxRef;
import io.tandem.stm.TxSortedMap;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Lists spread by key over refs, maps, rows and cached rows, so that transactions span them. */
final class TandemLists implements Client {
  /** Small, so that entries are evicted as well as invalidated. */
  private static final int CACHE_ENTRIES = 64;

  /** One read of a row in this many is a range scan. */
  private static final int SCAN_ODDS = 8;

  private static final String DUPLICATE_KEY = "23505";

  private final List<TxRef<long[]>> refs;
  private final Map<Integer, long[]> map = new TxMap<>();
  private final Map<Integer, long[]> sortedMap = new TxSortedMap<>();
  private final Rows rows;
  private final boolean guarded;
  private final TxCache<Integer, long[]> cache;

  private static final class ChangeOfMind extends RuntimeException {
    private static final long serialVersionUID = 1;

    ChangeOfMind() {
      super(null, null, false, false);
    }
  }

  TandemLists(Tandem tandem, Guard guard, String table, int keys) {
    guarded = guard != Guard.NONE;
    refs = Stream.generate(() -> TxRef.of(EMPTY)).limit(keys).toList();
    rows = new Rows(tandem.dataSource(), table);
    cache = tandem.cache("lists", CACHE_ENTRIES, rows::select);
  }

  @Override
  public Status atomically(Body body) throws SQLException {
    try {
      Atomic.run(
          tx -> {
            if (!body.run()) {
              throw new ChangeOfMind();
            }
          });
      return Status.COMMITTED;
    } catch (ChangeOfMind e) {
      return Status.ABORTED;
    } catch (OutcomeUnknownException e) {
      return Status.UNKNOWN;
    } catch (SQLException e) {
      // With a guard, an attempt that saw no row must be rerun, and never told of one.
      if (!guarded && DUPLICATE_KEY.equals(e.getSQLState())) {
        return Status.ABORTED;
      }
      throw e;
    }
  }

  @Override
  public boolean extend(int key, long element) throws SQLException {
    return rows.extend(key, element);
  }

  @Override
  public long[] read(Workload.Access access) throws SQLException {
    int key = access.key();
    long[] list =
        switch (Home.of(key)) {
          case REF -> refs.get(key).get();
          case MAP -> mapOf(key).get(key);
          case ROW -> access.dice() % SCAN_ODDS == 1 ? rows.scan(key) : rows.select(key);
          // With no guard nothing invalidates the cache, and that would hide the races behind it.
          case CACHED_ROW -> guarded ? cache.get(key) : rows.select(key);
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
    return key / Home.COUNT % 2 == 0 ? map : sortedMap;
  }
}
